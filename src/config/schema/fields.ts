// The pieces that the schemas are made of. A piece's message completes the words "expected ...".

import type { GenericSchema, ObjectEntries, OptionalSchema, StrictObjectSchema } from 'valibot';
import * as v from 'valibot';
import type { NumberRange } from '../limits.js';
import type { OnError } from '../plan.js';
import type { Arguments, Environment } from '../types.js';

export type Schema<Output> = GenericSchema<unknown, Output>;
export type Optional<Output> = OptionalSchema<Schema<Output>, undefined>;

/** The kinds of value that configs are made of. */
export class Fields {
  required<Output>(schema: Schema<Output>, description: string): Schema<Output> {
    return v.pipe(schema, v.description(description));
  }

  optional<Output>(schema: Schema<Output>, description: string): Optional<Output> {
    return v.optional(this.required(schema, description));
  }

  object<const Entries extends ObjectEntries>(entries: Entries): StrictObjectSchema<Entries, string> {
    return v.strictObject(entries, 'an object');
  }

  flag(description: string): Optional<boolean> {
    return this.optional(v.boolean('true or false'), description);
  }

  /** The value of a key that only selects a kind. */
  on(): Schema<true> {
    return v.literal(true, 'true (to turn this off, remove it)');
  }

  choice<const Option extends string>(options: Option[]): Schema<Option> {
    return v.picklist(options, `one of ${options.map((option) => `"${option}"`).join(', ')}`);
  }

  integer({ min, max }: NumberRange): Schema<number> {
    const message = `a whole number from ${min}${max === Number.MAX_SAFE_INTEGER ? ' up' : ` to ${max}`}`;
    return v.pipe(v.number(message), v.integer(message), v.minValue(min, message), v.maxValue(max, message));
  }

  count(range: NumberRange, description: string): Optional<number> {
    return this.withDefault(this.integer(range), range, description);
  }

  seconds(range: NumberRange, description: string): Optional<number> {
    const message = `a number of seconds from ${range.min} to ${range.max}`;
    const schema = v.pipe(v.number(message), v.minValue(range.min, message), v.maxValue(range.max, message));
    return this.withDefault(schema, range, description);
  }

  /** A string that is not empty. */
  text(expected: string): Schema<string> {
    return v.pipe(v.string(expected), v.minLength(1, expected));
  }

  /** A string that goes to the operating system, where a NUL would end it. */
  systemText(expected: string, minLength = 1): Schema<string> {
    const hasNoNul = v.regex<string, string>(/^[^\0]*$/, `${expected} without a NUL character`);
    return v.pipe(v.string(expected), v.minLength(minLength, expected), hasNoNul);
  }

  path(): Schema<string> {
    return this.systemText('a path');
  }

  oneOrMore(item: Schema<string>, expected: string): Schema<string | string[]> {
    const message = `${expected}, or a list of them`;
    return v.union([item, v.pipe(v.array(item, message), v.minLength(1, message))], message);
  }

  address(): Schema<string | number> {
    const expected = '"HOST:PORT", or a port';
    return v.union([this.text(expected), this.integer({ min: 0, max: 65_535 })], expected);
  }

  onError(description: string): Optional<OnError> {
    return this.optional(this.choice(['continue', 'stop', 'restart']), description);
  }

  bin(): { bin: Schema<string>; args: Optional<Arguments> } {
    const options = [this.systemText('a string', 0), v.number()] as const;
    const list = v.array(v.union(options, 'a string or a number'));
    return {
      bin: this.required(
        this.systemText("a program's name or path"),
        'A program to run, never through a shell.',
      ),
      args: this.optional(
        v.union([...options, list], 'a list of arguments, or one string'),
        "The program's arguments. One string is one argument.",
      ),
    };
  }

  shell(): Schema<string> {
    return this.required(this.systemText('a shell command'), 'A command for /bin/sh, or cmd.exe on Windows.');
  }

  environment(): { cwd: Optional<string>; env: Optional<NonNullable<Environment['env']>> } {
    const name = v.pipe(v.string(), v.regex(/^[^=\0]+$/, 'a variable name without "=" or NUL'));
    const value = v.union([this.systemText('a string', 0), v.number(), v.boolean()], 'a string');
    return {
      cwd: this.optional(this.path(), 'The working directory.'),
      env: this.optional(v.record(name, value, 'an object'), "Variables added to a program's environment."),
    };
  }

  private withDefault(schema: Schema<number>, range: NumberRange, description: string): Optional<number> {
    return this.optional(
      schema,
      'default' in range ? `${description} Default: ${range.default}.` : description,
    );
  }
}
