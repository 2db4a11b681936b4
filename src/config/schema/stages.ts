import * as v from 'valibot';
import { NUMBERS } from '../limits.js';
import type { Pipe, StagesByKey } from '../types.js';
import type { Fields, Schema } from './fields.js';
import { natsSinkSchema } from './nats.js';

export type StageSchemas = { [Key in keyof StagesByKey]: Schema<StagesByKey[Key]> };

export function stageSchemas(f: Fields, pipes: Schema<Pipe[]>): StageSchemas {
  const sink = {
    name: f.optional(
      f.text('a name'),
      'The name in messages, stats and metrics. Default: the place in the config.',
    ),
    onFull: f.optional(
      f.choice(['block', 'drop', 'spill']),
      'While the stage cannot keep up: slow the input (the default), shed lines, or queue on disk.',
    ),
    onError: f.onError(
      'When the stage fails: let the others finish (the default), end the run, or start it again.',
    ),
    bufferBytes: f.count(NUMBERS.bufferBytes, 'With drop or spill: how far the stage may lag in memory.'),
    spillBytes: f.count(NUMBERS.spillBytes, 'With spill: how much may queue on disk.'),
  };
  const feeding = {
    pipes: f.optional(pipes, "Branches, each of which gets this stage's whole output."),
    ...sink,
  };
  const ignoreCase = f.flag('Treat upper and lower case alike.');
  const filter = { invert: f.flag('Keep the other lines instead.'), ignoreCase, ...feeding };
  const pattern = f.text('a regular expression, as a string');
  const retrySeconds = f.seconds(
    NUMBERS.retrySeconds,
    'How long to try an unreachable server before failing.',
  );
  const fieldType = f.choice(['string', 'number', 'integer', 'boolean', 'int', 'float', 'bool']);
  const rotate = f.object({
    bytes: f.required(f.integer(NUMBERS.rotateBytes), 'The size at which a new file is started.'),
    keep: f.count(NUMBERS.keep, 'How many older files to keep.'),
  });
  return {
    bin: f.object({ ...f.bin(), ...f.environment(), ...feeding }),
    shell: f.object({ shell: f.shell(), ...f.environment(), ...feeding }),
    grep: f.object({
      grep: f.required(
        f.oneOrMore(v.string('a string'), 'a string'),
        'Keep the lines that hold any of these literals.',
      ),
      ...filter,
    }),
    match: f.object({
      match: f.required(pattern, 'Keep the lines that match this regular expression.'),
      ...filter,
    }),
    replace: f.object({
      replace: f.required(pattern, 'Replace every match of this regular expression.'),
      with: f.required(v.string('a string'), 'The replacement, which may use $1 and $<name>.'),
      ignoreCase,
      ...feeding,
    }),
    parse: f.object({
      parse: f.required(
        f.text('a preset or a regular expression, as a string'),
        'Make JSON lines, by "syslog", "combined", "logfmt" or a regular expression with named groups.',
      ),
      types: f.optional(v.record(v.string(), fieldType, 'an object'), 'The JSON types of fields.'),
      ...feeding,
    }),
    multiline: f.object({
      multiline: f.required(
        pattern,
        "Join lines into records; this regular expression matches a record's first line.",
      ),
      flushMs: f.count(NUMBERS.flushMs, 'The silence after which the last record is sent.'),
      ...feeding,
    }),
    where: f.object({
      where: f.required(
        f.text('an expression, as a string'),
        'Keep the JSON lines for which this expression holds.',
      ),
      ...feeding,
    }),
    pick: f.object({
      pick: f.required(
        f.oneOrMore(f.text('a dotted path'), 'a dotted path'),
        'Keep these fields of each JSON line.',
      ),
      ...feeding,
    }),
    module: f.object({
      module: f.required(f.path(), 'Run this JavaScript module; the path is relative to the config file.'),
      options: f.optional(v.unknown(), 'Plain data for the module.'),
      stateful: f.flag('Give every line to one instance of the module.'),
      memoryMb: f.count(NUMBERS.memoryMb, "The limit on each instance's heap."),
      ...feeding,
    }),
    gzip: f.object({
      gzip: f.required(f.on(), 'Compress.'),
      level: f.count(NUMBERS.level, 'From 0, which only stores, to 9, the smallest output.'),
      ...feeding,
    }),
    file: f.object({
      file: f.required(f.path(), 'Write to this file, creating its folder.'),
      append: f.flag('With false, the file is truncated at the start. Default: true.'),
      rotate: f.optional(rotate, 'Rotate the file by size.'),
      ...sink,
    }),
    stdout: f.object({ stdout: f.required(f.on(), 'Write to standard output.'), ...sink }),
    tcp: f.object({ tcp: f.required(f.address(), 'Send to HOST:PORT.'), retrySeconds, ...sink }),
    nats: f.object({
      nats: f.required(natsSinkSchema(f), 'Publish to NATS JetStream.'),
      retrySeconds,
      ...sink,
    }),
  };
}
