import { allStages, type Plan, type PlanStage } from '../../config/plan.js';
import { Ring } from '../../core/ring/ring.js';
import { MAX_BATCH_BYTES } from '../../workers/kernels/index.js';
import { SharedMemory } from '../../workers/memory.js';

/**
 * The size of one read. Waking another thread costs as much as scanning a megabyte, so it is the largest
 * batch that the kernels take, less room for the start of a line that the read before it cut.
 */
const MAX_CLAIM_BYTES = MAX_BATCH_BYTES - 65_536;
/** Scratch areas beyond the workers': the main thread's, and some for workers that replace dead ones. */
const EXTRA_THREADS = 3;

/** A shared memory with room for every ring that the plan's stages may ask for. */
export function createMemory(plan: Plan): SharedMemory {
  const stageBytes = allStages(plan.pipes).reduce((sum, stage) => sum + ringBytesOf(stage), 0);
  return SharedMemory.create(plan.workers + EXTRA_THREADS, plan.ringBytes + stageBytes);
}

export function createRing(memory: SharedMemory, capacityBytes: number): Ring {
  return new Ring(memory.allocateRing(capacityBytes), MAX_CLAIM_BYTES);
}

function ringBytesOf({ onFull, bufferBytes, pipes, traits }: PlanStage): number {
  return (onFull === 'block' ? 0 : bufferBytes) + (pipes.length > 0 ? (traits.ringBytes ?? 0) : 0);
}
