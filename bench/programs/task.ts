// Times one task with tinybench. Each sample gets a process of its own, since V8 optimises for what it has seen.
import { writeFileSync } from 'node:fs';
import { inspect, isDeepStrictEqual } from 'node:util';
import { Bench } from 'tinybench';
import { loadSuite, type SuiteSource } from '../harness/load.js';
import type { Sample } from '../harness/suite.js';

export interface TaskJob {
  source: SuiteSource;
  caseName: string;
  implementationName: string;
  /** How long to measure, and before that to warm up. */
  taskMs: number;
  reportPath: string;
}

const IN_FULL = { depth: null, maxArrayLength: null, maxStringLength: null };

try {
  const job = JSON.parse(process.argv[2] as string) as TaskJob;
  writeFileSync(job.reportPath, JSON.stringify(await measure(job)));
  process.exit(0); // A task may leave handles open.
} catch (error) {
  console.error(error instanceof Error ? error.stack?.split('\n').slice(0, 4).join('\n') : error);
  process.exit(1);
}

async function measure({ source, caseName, implementationName, taskMs }: TaskJob): Promise<Sample> {
  const owner = (await loadSuite(source)).cases.find(({ name }) => name === caseName);
  const implementation = owner?.implementations.find(({ name }) => name === implementationName);
  const task = await implementation?.task?.();
  const { run, reset } = typeof task === 'object' ? task : { run: task, reset: undefined };
  if (typeof run !== 'function')
    throw new Error('`task` must return the function to time, or { run, reset }');

  await reset?.();
  let returned = run();
  const isAsync = typeof (returned as PromiseLike<unknown> | undefined)?.then === 'function';
  const first = await returned;
  const keep = (value: unknown): void => {
    returned = value;
  };
  const check = (): void => {
    if (!isDeepStrictEqual(returned, first))
      throw new Error('the task returned different values in two calls');
  };

  const bench = new Bench({
    time: taskMs,
    iterations: taskMs > 0 ? 3 : 1,
    warmup: taskMs > 0,
    warmupTime: taskMs * 0.7,
    warmupIterations: 1,
    throws: true,
  });
  const timed = isAsync ? async () => keep(await run()) : () => keep(run());
  bench.add('task', timed, {
    async: isAsync,
    beforeEach: reset && (async () => void (await reset())),
    afterEach: check,
  });
  const [done] = await bench.run();
  if (done?.result.state !== 'completed')
    throw new Error(`tinybench ended in the state ${done?.result.state}`);

  writeFileSync(
    'returned',
    typeof first === 'string' || first instanceof Uint8Array ? first : inspect(first, IN_FULL),
  );
  const wallMs = done.result.latency.p50;
  const operations = implementation?.operations ?? owner?.operations;
  return { wallMs, ...(operations && { nsPerOp: (wallMs * 1e6) / operations }) };
}
