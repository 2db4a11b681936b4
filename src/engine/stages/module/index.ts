import { messageOf } from '../../../config/error.js';
import type { StageOf } from '../../../config/plan.js';
import type { RunContext } from '../../context.js';
import type { Branch } from '../../flow/branch.js';
import { ModuleBranch } from './branch.js';
import { ModuleThread } from './thread.js';

const SLOW_LOAD_SECONDS = 5;

export interface OpenModule {
  takes: 'lines';
  /** A stream's output is any bytes. */
  gives: 'lines' | 'bytes';
  connect(output: Branch): Branch;
  /** Idempotent. The branch's `end` closes too. */
  close(): Promise<void>;
}

/** Starts the stage's threads and loads the module in each. Rejects, with nothing left running, if it cannot. */
export async function openModuleStage(stage: StageOf<'module'>, context: RunContext): Promise<OpenModule> {
  const first = new ModuleThread(stage, context.deadline);
  const threads = [first];
  let branch: ModuleBranch | undefined;
  const close = async (): Promise<void> => {
    await (branch?.close() ?? Promise.all(threads.map((thread) => thread.close())));
  };
  const slowLoad = setTimeout(() => {
    const message = `${stage.path} has not loaded after ${SLOW_LOAD_SECONDS} s; still waiting for its top-level code`;
    context.reporter(stage).warn(message, 'load');
  }, SLOW_LOAD_SECONDS * 1000);
  try {
    const form = await first.load();
    const count = form === 'stream' || stage.stateful ? 1 : context.plan.workers;
    while (threads.length < count) threads.push(new ModuleThread(stage, context.deadline));
    await Promise.all(threads.slice(1).map((thread) => thread.load()));
    const connect = (output: Branch): Branch => {
      branch = new ModuleBranch({ stage, form, threads }, output, context);
      return branch;
    };
    return { takes: 'lines', gives: form === 'stream' ? 'bytes' : 'lines', connect, close };
  } catch (error) {
    await close();
    throw new Error(`cannot load ${stage.path}: ${messageOf(error)}`);
  } finally {
    clearTimeout(slowLoad);
  }
}
