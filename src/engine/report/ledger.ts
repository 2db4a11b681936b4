import { ManifoldError } from '../../base/error.js';
import type { Declarations } from '../../config/declaration.js';
import { describeStage } from '../../config/describe.js';
import { allStages, type Plan, type PlanStage } from '../../config/plan.js';
import { asBuffer } from '../../core/ring/copy.js';
import type { Rejection } from '../../workers/contract.js';
import type { Batch } from '../flow/batch.js';
import type { Spool } from '../flow/spool.js';
import type { InputReporter, StageReporter } from './reporter.js';
import type { RunStatus, StageState, StageStats, StageStatus, Stats } from './stats.js';
import type { Warnings } from './warnings.js';

export interface LedgerEvents {
  /** A stage with `onError: "stop"` has failed. */
  stop(): void;
  stageClosed(): void;
  /** Is told of rejected lines in place of stderr. */
  onReject?: ((stage: PlanStage, rejection: Rejection) => void) | undefined;
  /** Takes over a batch of rejected lines. */
  reject(lines: Batch, spool?: Spool): void;
}

type Entry = { stats: StageStats; state: StageState; reporter?: StageReporter };

/** What has happened in a run: counters, states and failures. */
export class Ledger {
  readonly input: Stats['input'] = { bytes: 0, restarts: 0, droppedLines: 0 };
  readonly inputReporter: InputReporter;
  readonly #entries = new WeakMap<PlanStage, Entry>();
  readonly #failures: { code: 'ERR_INPUT' | 'ERR_BRANCH'; text: string }[] = [];
  #expectedBytes: number | undefined;
  #inputLagBytes: (() => number) | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly warnings: Warnings,
    private readonly events: LedgerEvents,
  ) {
    this.inputReporter = {
      warn: (message, topic) => warnings.warn('input', message, topic),
      fail: (cause) => this.fail('input', cause, 'ERR_INPUT'),
      expectBytes: (totalBytes) => {
        this.#expectedBytes = totalBytes;
      },
      measureLag: (lagBytes) => {
        this.#inputLagBytes = lagBytes;
      },
      restarted: () => {
        this.input.restarts += 1;
      },
      droppedLine: (count = 1) => {
        this.input.droppedLines += count;
      },
      refusedClient: () => {
        this.input.refusedClients = (this.input.refusedClients ?? 0) + 1;
      },
    };
  }

  /** Every failure so far, as one error. */
  get error(): ManifoldError | undefined {
    const [first] = this.#failures;
    return first && new ManifoldError(first.code, this.#failures.map((failure) => failure.text).join('\n'));
  }

  fail(subject: string, cause: string, code: 'ERR_INPUT' | 'ERR_BRANCH' = 'ERR_BRANCH'): void {
    this.#failures.push({ code, text: `${subject}: ${cause}` });
    this.warnings.say(subject, cause);
  }

  reporter(stage: PlanStage): StageReporter {
    const entry = this.#entryOf(stage);
    const setState = (state: StageState): void => {
      if (entry.state === 'failed' || (entry.state === 'done' && state !== 'failed')) return;
      entry.state = state;
      // Later: the stage may be in the middle of the change that it reports.
      if (state === 'done' || state === 'failed') queueMicrotask(() => this.events.stageClosed());
    };
    entry.reporter ??= {
      stats: entry.stats,
      state: () => entry.state,
      setState,
      warn: (message, topic) => this.warnings.warn(stage.name, message, topic),
      fail: (cause) => {
        if (entry.state === 'failed') return;
        this.fail(stage.name, cause);
        setState('failed');
        if (stage.onError === 'stop') this.events.stop();
      },
      reject: ({ lines, count, cause }, from, spool) => {
        if (this.events.onReject) return this.events.onReject(stage, { lines, count, cause });
        entry.stats.rejectedLines += count;
        const where = this.plan.rejects ? `kept in ${this.plan.rejects}` : 'set "rejects" to keep them';
        this.warnings.warn(stage.name, `rejected ${plural(count, 'line')} (${where}): ${cause}`, 'rejected');
        this.events.reject(from.derive(asBuffer(lines)), spool);
      },
    };
    return entry.reporter;
  }

  stageStats(): StageStats[] {
    return allStages(this.plan.pipes).map((stage) => ({ ...this.#entryOf(stage).stats }));
  }

  status(kinds: Declarations): RunStatus {
    const describe = (stage: PlanStage, depth: number): StageStatus[] => {
      const entry = this.#entryOf(stage);
      const own = {
        ...entry.stats,
        kind: stage.kind,
        description: describeStage(kinds, stage),
        isElse: stage.isElse,
        depth,
        state: shownState(entry),
      };
      return [own, ...stage.pipes.flatMap((pipe) => describe(pipe, depth + 1))];
    };
    return {
      inputBytes: this.input.bytes,
      inputLines: this.input.lines,
      inputLagBytes: this.#inputLagBytes?.(),
      inputRestarts: this.input.restarts,
      expectedBytes: this.#expectedBytes,
      stages: this.plan.pipes.flatMap((stage) => describe(stage, 0)),
    };
  }

  /** The totals that rate-limited warnings may have kept from view. */
  sayTotals(pipes = this.plan.pipes): void {
    for (const stage of allStages(pipes)) {
      const { stats } = this.#entryOf(stage);
      const counts = [
        ...(stats.droppedLines > 0 ? [`dropped ${plural(stats.droppedLines, 'line')}`] : []),
        ...(stats.rejectedLines > 1 ? [`rejected ${plural(stats.rejectedLines, 'line')}`] : []),
      ];
      if (counts.length > 0) this.warnings.say(stats.name, `${counts.join(' and ')} in all`);
    }
  }

  #entryOf(stage: PlanStage): Entry {
    const entry = this.#entries.get(stage) ?? { stats: emptyStats(stage.name), state: 'running' };
    this.#entries.set(stage, entry);
    // A reload may have moved it.
    entry.stats.name = stage.name;
    return entry;
  }
}

/** A restart says `running` of its program, which must not hide a queue that is still draining. */
function shownState({ state, stats }: { state: StageState; stats: StageStats }): StageState {
  return state === 'running' && stats.spilledBytes > 0 ? 'spilling' : state;
}

function emptyStats(name: string): StageStats {
  const counts = { bytesIn: 0, bytesOut: 0, droppedLines: 0, rejectedLines: 0, restarts: 0 };
  return { name, ...counts, spilledBytes: 0, lagBytes: 0 };
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
