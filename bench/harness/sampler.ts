import { closeSync, linkSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Corpora, type Corpus } from '../corpus/corpus.js';
import type { TaskJob } from '../programs/task.js';
import { scoped } from './cleanup.js';
import { BenchError } from './error.js';
import { type Folder, placeFor, temporaryFolder } from './folder.js';
import { program } from './packages.js';
import { measuredEnvironment, type StartOptions, start } from './process.js';
import type { Entry } from './select.js';
import type { Settings } from './settings.js';
import { type Expectation, metricOf, type Outputs, type Sample } from './suite.js';
import { findMeter, measureCommand, pinnedCpuMs } from './usage.js';
import { digestOf, verifyOutputs } from './verify.js';

/** The corpus, its copies among the outputs, and a spill queue. */
const ROOM_PER_INPUT_BYTE = 3.5;

type DuetSide = Pick<TaskJob, 'reportPath' | 'duetPaths'>;

/** Runs entries, each in a new folder, and hands out only figures whose output was right. */
export class Sampler {
  readonly meter = findMeter();
  readonly scratch: Folder;
  readonly corpora: Corpora;
  readonly #settings: Settings;
  readonly #reportPath: string;
  readonly #outputs = new Map<Expectation, Map<Corpus, Outputs>>();
  readonly #digests = new Map<string, { digest: string; of: string }>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.scratch = temporaryFolder(
      settings.scratch ?? placeFor(settings.sizeBytes.text * ROOM_PER_INPUT_BYTE),
    );
    this.corpora = new Corpora(this.scratch.path, settings);
    this.#reportPath = join(this.scratch.path, 'report');
  }

  sample(entry: Entry): Promise<Sample> {
    return scoped(async () => {
      const folder = this.prepare(entry);
      const sample = await this.#measure(entry, folder.path);
      const metric = metricOf(entry.owner);
      if (!((sample[metric] ?? 0) > 0)) throw new BenchError(`it gave no ${metric} above zero`);
      return { ...sample, ...(await this.#verify(entry, folder.path)) };
    });
  }

  /**
   * Starts the entries at once on one core, and returns the CPU time of each, for one operation if it has such.
   * The caller's scope ends what is left of them.
   */
  duet(entries: readonly Entry[]): Promise<number>[] {
    const reports = temporaryFolder(this.scratch.path).path;
    const sides = entries.map((entry, index) => ({
      entry,
      dir: this.prepare(entry).path,
      reportPath: join(reports, String(index)),
    }));
    const duetPaths = sides.map(({ reportPath }) => reportPath);
    const runs = sides.map((side) => ({
      ...side,
      ended: this.#measure(side.entry, side.dir, { ...side, duetPaths }),
    }));
    return runs.map(async ({ entry, dir, ended }) => {
      const sample = await ended;
      // Reading its output would disturb the side that still runs.
      await Promise.allSettled(runs.map((run) => run.ended));
      await this.#verify(entry, dir);
      return (metricOf(entry.owner) === 'nsPerOp' ? sample.nsPerOp : sample.cpuMs) as number;
    });
  }

  /** A working folder that holds the entry's `files`, and its corpus under the name `input`. */
  prepare({ owner, implementation }: Entry): Folder {
    const corpus = owner.input && this.corpora.get(owner.input);
    const folder = temporaryFolder(this.scratch.path);
    if (corpus) linkSync(corpus.path, join(folder.path, 'input'));
    for (const [name, text] of Object.entries(implementation.files ?? {})) {
      mkdirSync(dirname(join(folder.path, name)), { recursive: true });
      writeFileSync(join(folder.path, name), text);
    }
    return folder;
  }

  taskCommand({ source, owner, implementation }: Entry, duet?: DuetSide): string[] {
    const job: TaskJob = {
      source,
      caseName: owner.name,
      implementationName: implementation.name,
      taskMs: this.#settings.taskMs,
      reportPath: duet?.reportPath ?? this.#reportPath,
      duetPaths: duet?.duetPaths,
    };
    return program('task', JSON.stringify(job));
  }

  /** Frees the corpora and what was worked out from them. */
  release(): void {
    this.corpora.release();
    this.#outputs.clear();
  }

  async #measure(entry: Entry, dir: string, duet?: DuetSide): Promise<Sample> {
    const { command, probe } = entry.implementation;
    const timeoutSeconds = this.#settings.timeout;
    if (probe) return within(timeoutSeconds, probe({ dir, input: this.#inputOf(entry) }));
    const reportPath = duet?.reportPath ?? this.#reportPath;
    const pin = (duet && this.#settings.pin) ?? [];
    rmSync(reportPath, { force: true });
    const stdin = openSync(entry.owner.input ? join(dir, 'input') : '/dev/null', 'r');
    const stdout = command ? openSync(join(dir, 'stdout'), 'a') : 'ignore';
    const env = { ...measuredEnvironment(), ROOT: entry.source.root };
    const options: StartOptions = { cwd: dir, env, stdin, stdout, timeoutSeconds };
    try {
      if (command && duet) return { cpuMs: await pinnedCpuMs(command, pin, reportPath, options) };
      if (command) return await measureCommand(command, this.meter, reportPath, options);
      await start([...pin, ...this.taskCommand(entry, duet)], options).ended;
      return JSON.parse(readFileSync(reportPath, 'utf8')) as Sample;
    } finally {
      closeSync(stdin);
      if (stdout !== 'ignore') closeSync(stdout);
    }
  }

  async #verify(entry: Entry, dir: string): Promise<Sample> {
    const { suite, owner, implementation } = entry;
    if (owner.verify === false) return {};
    const expected = implementation.expected ?? owner.expected;
    if (expected) return { outputBytes: await verifyOutputs(dir, this.#outputsOf(expected, entry)) };
    const digest = await digestOf(dir, ['input', ...Object.keys(implementation.files ?? {})]);
    const key = JSON.stringify([suite, owner.name]);
    const first = this.#digests.get(key) ?? { digest, of: implementation.name };
    this.#digests.set(key, first);
    if (first.digest === digest) return {};
    const remedy = 'if it may, give the case `verify: false`';
    throw new BenchError(`its output differs from the first run of ${first.of}; ${remedy}`);
  }

  #outputsOf(expected: Expectation, entry: Entry): Outputs {
    if (typeof expected !== 'function') return expected;
    const input = this.#inputOf(entry);
    const byInput = this.#outputs.get(expected) ?? new Map<Corpus, Outputs>();
    const outputs = byInput.get(input) ?? expected(input);
    this.#outputs.set(expected, byInput.set(input, outputs));
    return outputs;
  }

  #inputOf({ owner }: Entry): Corpus {
    return owner.input ? this.corpora.get(owner.input) : Corpora.empty;
  }
}

function within<Value>(seconds: number, work: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const late = (): void =>
      reject(new BenchError(`took longer than ${seconds} s; raise --timeout if it needs more`));
    const timer = setTimeout(late, seconds * 1000);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
