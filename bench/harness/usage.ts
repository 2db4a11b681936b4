// CPU time and peak memory of other processes, which Node does not report.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { argvOf, type StartOptions, start } from './process.js';
import type { Command, Sample } from './suite.js';

const POLL_MS = 100;
const TICK_MS = 10;

export type Meter = { kind: 'gnu-time'; program: string } | { kind: 'ps' };

export function findMeter(): Meter {
  const program = ['time', 'gtime'].find((name) => {
    const { stdout, stderr } = spawnSync(name, ['--version'], { encoding: 'utf8' });
    return /GNU time/i.test(`${stdout}${stderr}`);
  });
  return program ? { kind: 'gnu-time', program } : { kind: 'ps' };
}

/**
 * Runs a command to its end. CPU time is that of all its processes; peak RSS is that of the largest one,
 * threads included. `reportPath` is a file that the meter may write.
 */
export async function measureCommand(
  command: Command,
  meter: Meter,
  reportPath: string,
  options: StartOptions,
): Promise<Sample> {
  if (meter.kind === 'ps') return measureWithPs(command, reportPath, options);
  const argv = [meter.program, '-o', reportPath, '-f', '%U %S %M', '--', ...argvOf(command)];
  const wallMs = await start(argv, options).ended;
  const [user = 0, system = 0, peakKib = 0] = readFileSync(reportPath, 'utf8').split(' ').map(Number);
  return { wallMs, cpuMs: (user + system) * 1000, peakRssMb: megabytes(peakKib) };
}

/** The CPU time that a running process has used so far, in all its threads. */
export function cpuMsOf(pid: number, hasProc: boolean = existsSync('/proc/self/stat')): number {
  if (hasProc) {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return (Number(fields[11]) + Number(fields[12])) * TICK_MS;
  }
  const clock = execFileSync('ps', ['-o', 'time=', '-p', String(pid)], { encoding: 'utf8' });
  return clock.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0) * 1000;
}

/** POSIX alone: the shell's `times`, and a look at `ps` now and then, which can miss a short peak. */
async function measureWithPs(command: Command, reportPath: string, options: StartOptions): Promise<Sample> {
  const script = 'report=$1; shift; "$@" || exit; times > "$report"';
  const { child, ended } = start(['sh', '-c', script, 'sh', reportPath, ...argvOf(command)], options);
  let peakKib = 0;
  const poll = setInterval(() => {
    execFile('ps', ['-A', '-o', 'pgid=', '-o', 'rss='], (_error, table) => {
      for (const [, group, rssKib] of table.matchAll(/(\d+) +(\d+)/g)) {
        if (Number(group) === child.pid) peakKib = Math.max(peakKib, Number(rssKib));
      }
    });
  }, POLL_MS);
  const wallMs = await ended.finally(() => clearInterval(poll));
  let cpuMs = 0;
  for (const [, minutes, seconds = ''] of readFileSync(reportPath, 'utf8').matchAll(/(\d+)m([\d.,]+)s/g)) {
    cpuMs += (Number(minutes) * 60 + Number(seconds.replace(',', '.'))) * 1000;
  }
  return { wallMs, cpuMs, ...(peakKib > 0 && { peakRssMb: megabytes(peakKib) }) };
}

function megabytes(kibibytes: number): number {
  return (kibibytes * 1024) / 1e6;
}
