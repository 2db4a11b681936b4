const LEVELS = { 10: 'TRACE', 20: 'DEBUG', 30: 'INFO', 40: 'WARN', 50: 'ERROR', 60: 'FATAL' };

/** @type {import('manifold-streams').LineModule} */
export default function pretty(line) {
  const { time, level, msg, err } = JSON.parse(line);
  return `${new Date(time).toISOString()} ${LEVELS[level]} ${msg}${err ? `: ${err.message}` : ''}`;
}
