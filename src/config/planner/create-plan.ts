import { availableParallelism } from 'node:os';
import { ManifoldError } from '../error.js';
import { NUMBERS } from '../limits.js';
import { configError, type LoadedConfig } from '../place.js';
import type { Plan } from '../plan.js';
import { schemas, validate } from '../schema/validate.js';
import type { Config } from '../types.js';
import { planInput } from './input.js';
import { StageTree } from './tree.js';
import { absolutePath, outputPath, powerOfTwo } from './values.js';

/** What the command line says, which beats the config. */
export interface Overrides {
  /** Shell commands, each fed the whole input and writing to stdout. */
  commands?: string[];
  /** These replace the config's input; `-` is stdin. */
  inputFiles?: string[];
  follow?: boolean;
  workers?: number;
  echo?: boolean;
  /** Applies when neither `echo` above nor the config says. */
  defaultEcho?: boolean;
}

/** Validates a config and unfolds it. No file is looked at: that is for `preflight`. */
export function createPlan(loaded: LoadedConfig, overrides: Overrides = {}): Plan {
  const config: Config =
    loaded.value === undefined ? {} : validate(loaded, schemas().config, loaded.value, []);
  const input = planInput(loaded, config.input, overrides);
  const tree = new StageTree(loaded, config.stateDir !== undefined);
  const pipes = tree.addPipes(config.pipes ?? []);
  for (const command of overrides.commands ?? []) pipes.push(tree.addCommand(command, pipes.length));
  if (overrides.echo ?? config.echo ?? overrides.defaultEcho) pipes.push(tree.addEcho());
  if (pipes.length === 0) {
    throw configError(
      loaded,
      ['pipes'],
      'the input has nowhere to go; list at least one stage, or turn on "echo"',
    );
  }
  return {
    input,
    pipes,
    workers:
      checkWorkers(overrides.workers) ??
      config.workers ??
      Math.min(availableParallelism(), NUMBERS.workers.max),
    rejects: config.rejects && outputPath(loaded, config.rejects, ['rejects']),
    maxLineBytes: config.maxLineBytes ?? NUMBERS.maxLineBytes.default,
    ringBytes: powerOfTwo(config.ringBytes ?? NUMBERS.ringBytes.default),
    stateDir: config.stateDir && absolutePath(config.stateDir),
    shutdownSeconds: config.shutdownSeconds ?? NUMBERS.shutdownSeconds.default,
  };
}

function checkWorkers(workers: number | undefined): number | undefined {
  const { min, max } = NUMBERS.workers;
  if (workers === undefined || (Number.isInteger(workers) && workers >= min && workers <= max))
    return workers;
  throw new ManifoldError(
    'ERR_CONFIG',
    `--workers: expected a whole number from ${min} to ${max}, got ${workers}`,
  );
}
