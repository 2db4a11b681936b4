import { MAX_STAGE_DEPTH, MAX_STAGES, NUMBERS } from '../limits.js';
import { configError, formatPlace, type LoadedConfig } from '../place.js';
import type { OnError, Place, PlanStage, StageKind, StageOptions } from '../plan.js';
import { describeValue, quote } from '../quote.js';
import { isObject, schemas, validateKind } from '../schema/validate.js';
import type { StageSettings, StagesByKey } from '../types.js';
import { planOptions } from './options.js';
import { planProgram, powerOfTwo } from './values.js';

const SINKS = new Set<StageKind>(['file', 'stdout', 'tcp', 'nats']);
const RESTARTABLE = new Set<StageKind>(['program', 'module', 'tcp', 'nats']);
const NEED_LINES = new Set<StageKind>([
  'grep',
  'match',
  'replace',
  'parse',
  'multiline',
  'where',
  'pick',
  'nats',
]);

/** A stage as written, not yet validated. */
interface Link {
  value: unknown;
  place: Place;
}

/** What a stage knows of the stages above it. */
interface Upstream {
  depth: number;
  onError: OnError;
  isCompressed: boolean;
  /** The stages whose `pipes` hold this one. */
  containers: unknown[];
}

/** Unfolds stages and chains depth first, numbering and naming them. */
export class StageTree {
  readonly #loaded: LoadedConfig;
  readonly #hasStateDir: boolean;
  readonly #byName = new Map<string, PlanStage>();

  constructor(loaded: LoadedConfig, hasStateDir: boolean) {
    this.#loaded = loaded;
    this.#hasStateDir = hasStateDir;
  }

  addPipes(pipes: readonly unknown[]): PlanStage[] {
    return this.#branches(pipes, [], { depth: 1, onError: 'continue', isCompressed: false, containers: [] });
  }

  addCommand(shell: string, index: number): PlanStage {
    const name = `pipes[${index}]`;
    if (shell.trim() === '')
      throw configError(this.#loaded, { name }, 'expected a shell command, got an empty one');
    const stage = this.#register({ kind: 'program', program: planProgram({ shell }) }, name);
    stage.pipes.push(this.#register({ kind: 'stdout' }, `${name}.pipes[0]`));
    return stage;
  }

  addEcho(): PlanStage {
    return this.#register({ kind: 'stdout' }, 'echo');
  }

  #branches(pipes: readonly unknown[], owner: Place, upstream: Upstream): PlanStage[] {
    return pipes.map((pipe, index) => {
      const place = [...owner, 'pipes', index];
      // Links past the limit are never reached, so a huge chain costs nothing.
      const [first, ...rest]: Link[] = Array.isArray(pipe)
        ? Array.from(pipe.slice(0, MAX_STAGE_DEPTH + 1), (value, link) => ({
            value,
            place: [...place, link],
          }))
        : [{ value: pipe, place }];
      return first
        ? this.#stage(first, rest, upstream)
        : this.#fail(place, 'a chain needs at least one stage');
    });
  }

  #stage({ value, place }: Link, [next, ...rest]: Link[], upstream: Upstream): PlanStage {
    if (upstream.containers.includes(value)) this.#fail(place, 'this stage is inside its own "pipes"');
    if (upstream.depth > MAX_STAGE_DEPTH) {
      this.#fail(
        place,
        `nested too deeply: the limit is ${MAX_STAGE_DEPTH} levels of stages, chains included`,
      );
    }
    if (!isObject(value)) this.#fail(place, notAStage(value));
    const keyed = validateKind<StagesByKey>(this.#loaded, schemas().stages, value, place);
    const options = planOptions(this.#loaded, keyed, place);
    const onError = keyed.value.onError ?? upstream.onError;
    const stage = this.#register(options, formatPlace(place), { ...keyed.value, onError }, place);
    this.#checkSetting(stage, place, upstream);

    const pipes = ('pipes' in keyed.value && keyed.value.pipes) || [];
    if (SINKS.has(stage.kind)) {
      if (next) this.#fail(place, `"${keyed.key}" is a sink and has no output, so it must end its chain`);
    } else if (stage.kind !== 'program' && pipes.length === 0 && !next) {
      const remedy = 'give it "pipes", or follow it in a chain with a sink such as { "stdout": true }';
      this.#fail(place, `the output of "${keyed.key}" goes nowhere; ${remedy}`);
    }
    const below = { ...upstream, depth: upstream.depth + 1, onError, isCompressed: stage.kind === 'gzip' };
    stage.pipes = this.#branches(pipes, place, { ...below, containers: [...upstream.containers, value] });
    if (next) stage.pipes.push(this.#stage(next, rest, below));
    return stage;
  }

  #checkSetting(stage: PlanStage, place: Place, { isCompressed }: Upstream): void {
    if (stage.onFull === 'spill' && !this.#hasStateDir) {
      this.#fail([...place, 'onFull'], '"spill" needs a folder to spill to; set "stateDir" at the top level');
    }
    if (isCompressed && NEED_LINES.has(stage.kind)) {
      this.#fail(place, `"${stage.kind}" takes lines, but "gzip" feeds it compressed bytes; compress last`);
    }
    if (isCompressed && stage.onFull === 'drop') {
      this.#fail(
        [...place, 'onFull'],
        'dropping compressed bytes would corrupt them; set "drop" on the "gzip" stage',
      );
    }
  }

  #register(
    options: StageOptions,
    defaultName: string,
    settings: StageSettings = {},
    place?: Place,
  ): PlanStage {
    const { name = defaultName, onError = 'continue' } = settings;
    const stage: PlanStage = {
      id: this.#byName.size,
      name,
      ...(place && { place }),
      ...options,
      onFull: settings.onFull ?? 'block',
      onError: onError === 'restart' && !RESTARTABLE.has(options.kind) ? 'continue' : onError,
      bufferBytes: powerOfTwo(settings.bufferBytes ?? NUMBERS.bufferBytes.default),
      spillBytes: settings.spillBytes ?? NUMBERS.spillBytes.default,
      pipes: [],
    };
    if (stage.id >= MAX_STAGES)
      throw configError(this.#loaded, stage, `too many stages: the limit is ${MAX_STAGES}`);
    const earlier = this.#byName.get(name);
    if (earlier) {
      const [named, other] = settings.name === undefined ? [earlier, stage] : [stage, earlier];
      const owner = other.place ? formatPlace(other.place) : 'a stage that echo or a command adds';
      throw configError(
        this.#loaded,
        named,
        `the name ${quote(name)} is taken by ${owner}; choose another`,
        'name',
      );
    }
    this.#byName.set(name, stage);
    return stage;
  }

  #fail(place: Place, message: string): never {
    throw configError(this.#loaded, place, message);
  }
}

function notAStage(value: unknown): string {
  if (Array.isArray(value))
    return 'a chain cannot hold a list; to branch out, give the stage before it "pipes"';
  const example = typeof value === 'string' ? '{ "shell": "wc -l" }' : '{ "file": "out.log" }';
  return `expected a stage such as ${example}, got ${describeValue(value)}`;
}
