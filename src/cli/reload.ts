import { ManifoldError, messageOf } from '../base/error.js';
import { statOf } from '../base/glob.js';
import { printable } from '../base/printable.js';
import type { LoadedConfig } from '../config/place.js';
import type { Plan } from '../config/plan.js';
import { ReloadableBranches } from '../engine/reload/index.js';
import type { Branches, RunParts } from '../engine/tree.js';

export type Planned = { plan: Plan; loaded: LoadedConfig };

/** `--reload`: reads the config again when asked, and says what came of it. */
export class Reloader {
  #branches: ReloadableBranches | undefined;
  #isRunning = false;
  #requests = 0;

  constructor(
    private readonly first: Planned,
    private readonly readConfig: () => Promise<Planned>,
    private readonly print: (line: string) => void,
  ) {
    const file = first.loaded.origin?.file;
    if (file === undefined || file === '-' || !statOf(file)?.isFile())
      throw new ManifoldError('ERR_CONFIG', '--reload needs a config that can be read again: -c FILE');
  }

  readonly createBranches = (run: RunParts): Branches => {
    this.#branches = new ReloadableBranches(run, this.first.plan);
    return this.#branches;
  };

  /** The run has started. What was asked for while it opened is done now. */
  start(): void {
    this.#isRunning = true;
    if (this.#requests > 0) void this.reload();
  }

  /** Of reloads that overlap, the last counts. */
  async reload(): Promise<void> {
    const request = ++this.#requests;
    if (!this.#isRunning) return;
    try {
      const { plan, loaded } = await this.readConfig();
      const counts = request === this.#requests && (await this.#branches?.replace(plan, loaded));
      if (counts)
        this.print(
          `manifold: reloaded; branches: ${counts.kept} kept, ${counts.started} started, ${counts.ended} ended`,
        );
    } catch (error) {
      const cause = messageOf(error).split('\n').map(printable).join('\n');
      this.print(`manifold: cannot reload, so the old config stays: ${cause}`);
    }
  }
}
