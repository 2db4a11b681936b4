import * as v from 'valibot';
import { NUMBERS } from '../limits.js';
import type { Config, Input, Pipe } from '../types.js';
import { Fields, type Schema } from './fields.js';
import { type InputSchemas, inputSchemas } from './inputs.js';
import { type StageSchemas, stageSchemas } from './stages.js';

export interface Schemas {
  config: Schema<Config>;
  inputs: InputSchemas;
  stages: StageSchemas;
}

/**
 * The schemas of one level each, with `input` and `pipe` standing for the levels below. The planner leaves
 * those open and descends by itself, to bound the depth and to name a stage's kind in its errors; the
 * JSON Schema ties the levels together.
 */
export function createSchemas(input: Schema<Input>, pipe: Schema<Pipe>): Schemas {
  const f = new Fields();
  const pipes = v.array(pipe, 'a list of stages');
  const config = f.object({
    $schema: f.optional(v.string('a string'), 'Where editors find this schema.'),
    input: f.optional(input, 'Where the data comes from. Default: standard input.'),
    pipes: f.optional(pipes, 'Branches, each of which gets the whole input. A list in this list is a chain.'),
    echo: f.flag('Copy the input to stdout.'),
    workers: f.count(NUMBERS.workers, 'Worker threads. Default: the available parallelism.'),
    rejects: f.optional(f.path(), 'A file for the lines that a stage cannot take.'),
    maxLineBytes: f.count(NUMBERS.maxLineBytes, 'Line stages reject longer lines.'),
    ringBytes: f.count(NUMBERS.ringBytes, "The capacity of the input's ring, rounded up to a power of two."),
    stateDir: f.optional(f.path(), 'A folder for checkpoints and spilled data.'),
    shutdownSeconds: f.seconds(
      NUMBERS.shutdownSeconds,
      'How long a stopped run may take to deliver what it read.',
    ),
  });
  return { config, inputs: inputSchemas(f), stages: stageSchemas(f, pipes) };
}
