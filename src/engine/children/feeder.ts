import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../config/error.js';
import type { Feeding } from '../../workers/messages.js';
import { totalBytes } from '../../workers/sinks/buffers.js';
import { feed } from '../../workers/sinks/feed.js';
import type { RunContext } from '../context.js';
import type { StdinPipe } from './stdin-pipe.js';

const JOB_BYTES = 8 * 1_048_576;
/** Smaller writes are made one by one. */
const BULK_BYTES = 65_536;
/** How long a thread waits at a time for children to make room. It does nothing else meanwhile. */
const PATIENCE_MS = 5;
/** About what it takes to copy a byte into a pipe. */
const MS_PER_BYTE = 0.5 / 1_048_576;

/**
 * Writes one stream to sibling children. Those that stand at the same place in it are fed together, and the
 * ones furthest behind go first, so that children of like speed keep in step.
 */
export class Feeder {
  /** Each pipe, with what to call if a worker dies while writing to it. */
  readonly #pipes = new Map<StdinPipe, (cause: string) => void>();
  readonly #context: RunContext;
  #busy = false;

  constructor(context: RunContext) {
    this.#context = context;
  }

  get pipes(): StdinPipe[] {
    return [...this.#pipes.keys()];
  }

  add(pipe: StdinPipe, onLost: (cause: string) => void): void {
    this.#pipes.set(pipe, onLost);
    this.wake();
  }

  remove(pipe: StdinPipe): void {
    this.#pipes.delete(pipe);
  }

  wake(): void {
    if (this.#busy) return;
    this.#busy = true;
    // Not at once: by then every sibling has been handed the batch.
    queueMicrotask(() => void this.#pump());
  }

  async #pump(): Promise<void> {
    for (;;) {
      const ready = this.pipes.filter((pipe) => pipe.ready);
      const [rear, next] = [...new Set(ready.map((pipe) => pipe.backlog.position))].sort((a, b) => a - b);
      const inStep = ready.filter((pipe) => pipe.backlog.position === rear);
      if (rear === undefined || !inStep[0]) break;
      const buffers = inStep[0].backlog.peek(Math.min(JOB_BYTES, (next ?? Number.POSITIVE_INFINITY) - rear));
      const inWorker = this.#suitsWorker(inStep[0], buffers);
      if (!inWorker && !suitsTee(inStep, buffers)) {
        for (const pipe of inStep) pipe.writeNow(buffers);
        continue;
      }
      for (const pipe of inStep) pipe.lend();
      const written = inWorker
        ? await this.#feedInWorker(inStep, buffers)
        : feed(mainThreadFeeding(inStep), buffers);
      for (const [index, pipe] of inStep.entries()) {
        const writtenBytes = written[index] ?? 0;
        pipe.giveBack(writtenBytes);
        // One that took nothing is stalled or dead: a write of its own finds out which, and waits for it.
        if (writtenBytes === 0 && pipe.ready) pipe.writeNow(buffers);
      }
      if (!inWorker && inStep.some((pipe) => pipe.ready)) await nextTurn();
    }
    this.#busy = false;
  }

  /** A worker helps only with a core of its own, beside those that the children and the main thread need. */
  #suitsWorker(pipe: StdinPipe, buffers: Buffer[]): boolean {
    const { plan, pool, memory } = this.#context;
    if (plan.workers <= this.#pipes.size + 1 || !buffers.every((buffer) => memory.holds(buffer)))
      return false;
    return pipe.stdin.fd >= 0 && pool.wants(totalBytes(buffers) * MS_PER_BYTE);
  }

  async #feedInWorker(pipes: StdinPipe[], buffers: Buffer[]): Promise<number[]> {
    const { pool, memory } = this.#context;
    try {
      return await pool.run({
        type: 'feed',
        ...feeding(pipes, PATIENCE_MS),
        spans: buffers.map((buffer) => memory.span(buffer)),
      });
    } catch (error) {
      // There is no telling how much was written, so going on could repeat or skip bytes.
      for (const pipe of pipes)
        this.#pipes.get(pipe)?.(`the worker thread that fed it died: ${messageOf(error)}`);
      return [];
    }
  }
}

function suitsTee(pipes: StdinPipe[], buffers: Buffer[]): boolean {
  return (
    pipes.length > 1 && pipes.every((pipe) => pipe.stdin.pipeBytes > 0) && totalBytes(buffers) >= BULK_BYTES
  );
}

/** A child with much to say may be waiting for this very thread to read it, so that one is not waited for. */
export function mainThreadFeeding(pipes: StdinPipe[]): Feeding {
  return feeding(pipes, pipes.some((pipe) => pipe.talkative) ? 0 : PATIENCE_MS);
}

function feeding(pipes: StdinPipe[], patienceMs: number): Feeding {
  const pipeBytes = Math.min(...pipes.map((pipe) => pipe.stdin.pipeBytes));
  return { fds: pipes.map((pipe) => pipe.stdin.fd), pipeBytes, patienceMs };
}
