import { setMaxListeners } from 'node:events';
import type { ProcessGroups } from './resources/process-groups.js';

/** How long children have between SIGTERM and SIGKILL, and writes under way to finish. */
const KILL_AFTER_MS = 2000;

/** The steps by which a run ends, as signals that its parts listen to; the context says what each means. */
export class Shutdown {
  readonly stopping = controller();
  readonly inputEnded = controller();
  readonly terminating = controller();
  readonly deadline = controller();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly groups: ProcessGroups) {}

  /** Whether the run was told from outside to stop. */
  get interrupted(): boolean {
    return this.#timer !== undefined;
  }

  /** Stops reading, and gives the branches `seconds` to finish. */
  interrupt(seconds: number): void {
    this.#timer ??= setTimeout(() => this.#terminate(), Math.min(seconds * 1000, 2 ** 31 - 1));
    this.stopping.abort();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #terminate(): void {
    this.terminating.abort();
    this.groups.signal('SIGTERM');
    this.#timer = setTimeout(() => {
      this.groups.signal('SIGKILL');
      this.deadline.abort();
    }, KILL_AFTER_MS);
  }
}

function controller(): AbortController {
  const created = new AbortController();
  // Every stage listens.
  setMaxListeners(0, created.signal);
  return created;
}
