import { until, workspace } from './cli.js';

/** Starts `manifold` with an input on port 0, by default to stdout, and waits until it listens. */
export async function listening(input, rest = {}, options = {}) {
  const space = workspace();
  const running = space.start({ input, pipes: [{ stdout: true }], ...rest }, options);
  const [, port] = await until(() => /listening on \S+:(\d+)/.exec(running.stderr()));
  const stop = () => running.child.kill('SIGTERM') && running.ended;
  return { ...running, space, port: Number(port), stop };
}
