// `onFull: "spill"`: a queue on disk in front of a branch.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ManifoldError, messageOf } from '../../config/error.js';
import { allStages, type PlanStage } from '../../config/plan.js';
import type { RunContext } from '../context.js';
import type { Branch } from '../flow/branch.js';
import { queueName } from './format.js';
import { Gate } from './gate.js';
import { MemberJoiner, markMembers } from './members.js';
import { recoverQueue } from './recover.js';

const QUEUES_FOLDER = 'spill';

export interface SpillGate {
  /** Puts the gate in front of the stage, and starts to deliver what an earlier run left. */
  connect(inner: Branch): Branch;
  /** The same for a stream of gzip members, which the stage gets whole. */
  connectMembers(inner: Branch): Branch;
  /** For a run that cannot start. A connected gate is closed by its `end`. */
  close(): Promise<void>;
}

/** Finds the stage's queue, and neither changes nor starts anything. The `stateDir` must be locked. */
export async function openSpillGate(stage: PlanStage, context: RunContext): Promise<SpillGate> {
  const { stateDir } = context.plan;
  if (stateDir === undefined) {
    throw new ManifoldError('ERR_CONFIG', `${stage.name}: onFull "spill" needs a stateDir for its queue`);
  }
  const stored = await recoverQueue(join(stateDir, QUEUES_FOLDER, queueName(stage.name)), context.recovering);
  const connect = (inner: Branch): Branch => {
    for (const fault of stored.faults) context.reporter(stage).warn(fault, fault);
    return new Gate(stage, context, stored, inner);
  };
  return {
    connect,
    connectMembers: (inner) => markMembers(connect(new MemberJoiner(inner))),
    // No file stays open between recovery and the first write.
    close: () => Promise.resolve(),
  };
}

/** Names the queues that hold data and that no stage will deliver, as after a stage was renamed. */
export async function warnOfOrphanQueues(context: RunContext): Promise<void> {
  const { stateDir, pipes } = context.plan;
  if (stateDir === undefined) return;
  const root = join(stateDir, QUEUES_FOLDER);
  const spilling = allStages(pipes).filter((stage) => stage.onFull === 'spill');
  const owned = new Set(spilling.map((stage) => queueName(stage.name)));
  for (const entry of await readdir(root, { withFileTypes: true }).catch(() => [])) {
    if (!entry.isDirectory() || owned.has(entry.name)) continue;
    const folder = join(root, entry.name);
    const message = await recoverQueue(folder, false).then(
      ({ position, end }) =>
        end > position &&
        `${end - position} bytes wait in the spill queue in ${folder}, which no stage of this config owns; ` +
          'give a stage with onFull "spill" its old name to deliver them, or delete the folder',
      messageOf,
    );
    if (message) context.input.warn(message, folder);
  }
}
