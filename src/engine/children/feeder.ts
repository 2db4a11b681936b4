import { messageOf } from '../../config/error.js';
import { totalBytes } from '../../workers/sinks/buffers.js';
import type { RunContext } from '../context.js';
import type { StdinPipe } from './stdin-pipe.js';

const JOB_BYTES = 2 * 1_048_576;

/**
 * Writes one stream to sibling children. Those that stand at the same place in it get one job between them,
 * and the ones furthest behind go first, so that children of like speed keep in step.
 */
export class Feeder {
  /** Each pipe, with what to call if a worker dies while writing to it. */
  readonly #pipes = new Map<StdinPipe, (cause: string) => void>();
  readonly #context: RunContext;
  readonly #patienceMs: number;
  #busy = false;

  /** A worker waits up to `patienceMs` a job for children to read; that is time in which it runs no other job. */
  constructor(context: RunContext, patienceMs: number) {
    this.#context = context;
    this.#patienceMs = patienceMs;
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
    const { pool, memory } = this.#context;
    for (;;) {
      const ready = [...this.#pipes.keys()].filter((pipe) => pipe.ready);
      const [rear, next] = [...new Set(ready.map((pipe) => pipe.backlog.position))].sort((a, b) => a - b);
      const inStep = ready.filter((pipe) => pipe.backlog.position === rear);
      if (rear === undefined || !inStep[0]) break;
      const buffers = inStep[0].backlog.peek(Math.min(JOB_BYTES, (next ?? Number.POSITIVE_INFINITY) - rear));
      const inPlace = inStep[0].stdin.fd >= 0 && buffers.every((buffer) => memory.holds(buffer));
      if (inPlace && pool.wants(totalBytes(buffers))) await this.#feedInWorker(inStep, buffers);
      else for (const pipe of inStep) pipe.writeNow(buffers);
    }
    this.#busy = false;
  }

  async #feedInWorker(pipes: StdinPipe[], buffers: Buffer[]): Promise<void> {
    const { pool, memory } = this.#context;
    for (const pipe of pipes) pipe.lend();
    let written: number[] = [];
    try {
      written = await pool.run({
        type: 'feed',
        fds: pipes.map((pipe) => pipe.stdin.fd),
        spans: buffers.map((buffer) => memory.span(buffer)),
        pipeBytes: Math.min(...pipes.map((pipe) => pipe.stdin.pipeBytes)),
        patienceMs: this.#patienceMs,
      });
    } catch (error) {
      // There is no telling how much was written, so going on could repeat or skip bytes.
      for (const pipe of pipes)
        this.#pipes.get(pipe)?.(`the worker thread that fed it died: ${messageOf(error)}`);
    }
    for (const [index, pipe] of pipes.entries()) {
      const writtenBytes = written[index] ?? 0;
      pipe.giveBack(writtenBytes);
      // One that took nothing is stalled or dead: the main thread finds out which, and waits for it.
      if (writtenBytes === 0 && pipe.ready) pipe.writeNow(buffers);
    }
  }
}
