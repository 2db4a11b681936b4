import { ManifoldError } from '../../../config/error.js';
import { expandPatterns, statOf } from '../../../config/glob.js';
import { allStages, type InputOf } from '../../../config/plan.js';
import { pause } from '../../backoff.js';
import type { RunContext, Source } from '../../context.js';
import type { Inlet } from '../../flow/inlet.js';
import { CheckpointStore } from '../../state/checkpoint-store.js';
import { Catalog } from './catalog.js';
import { readToEnd } from './finite.js';
import { Follower } from './follower.js';
import { Reader } from './reader.js';
import { Targets } from './targets.js';

const RETRY_MS = 10;

/** Files that are followed, resumed from a checkpoint, or both. */
export async function openTailSource(input: InputOf<'file'>, context: RunContext): Promise<Source> {
  const { stateDir } = context.plan;
  const targets = new Targets(input, context);
  const paths = targets.expand();
  const streams = expandPatterns(input.patterns, input.cwd).filter(
    (path) => statOf(path)?.isFile() === false,
  );
  // A pipe has no size to watch: reading it to its end is following it.
  const follow = input.follow && streams.length === 0;
  if (input.follow && streams.length > 0 && paths.length > 1) throw mixedInput(streams[0] as string);

  const store: CheckpointStore | undefined =
    stateDir === undefined
      ? undefined
      : new CheckpointStore(stateDir, context.input, () => catalog.checkpoint());
  const catalog = new Catalog(targets, follow, context, () => store?.changed());
  const checkpoint = store?.load();
  if (checkpoint) catalog.restore(checkpoint, paths);
  let isStarted = false;

  return {
    async read(inlet: Inlet): Promise<void> {
      isStarted = true;
      const reader = new Reader(inlet, catalog.descriptors, { ...input, follow }, context);
      while (!(await catalog.update()) && !context.stopping.aborted) await pause(RETRY_MS, context.stopping);
      if (!follow) return readToEnd(catalog, streams, reader, inlet, context);
      if (!paths.some(statOf)) context.input.warn(`waiting for ${input.patterns.join(', ')} to appear`);
      // Without a first checkpoint, a run killed at once would leave its files to be rotated unnoticed.
      if (!checkpoint) await store?.flush();
      const hasRecords = allStages(context.plan.pipes).some((stage) => stage.kind === 'multiline');
      await new Follower(catalog, reader, inlet, hasRecords).run(context.stopping);
    },
    async close(): Promise<void> {
      catalog.descriptors.keepOnly(new Set());
      if (isStarted) await store?.close();
    },
  };
}

function mixedInput(stream: string): ManifoldError {
  const remedy = 'Make it the only input file, or read it on stdin in a run of its own.';
  return new ManifoldError(
    'ERR_CONFIG',
    `${stream} is no regular file, and cannot be followed beside others. ${remedy}`,
  );
}
