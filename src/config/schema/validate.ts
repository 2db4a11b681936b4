import type { BaseIssue } from 'valibot';
import * as v from 'valibot';
import { configError, type LoadedConfig } from '../place.js';
import type { Place } from '../plan.js';
import { describeValue, didYouMean, quote } from '../quote.js';
import type { Schema } from './fields.js';
import { type Shape, shapeOf, unknownKeyMessage } from './keys.js';
import { createSchemas, type Schemas } from './schemas.js';

/** A value and the key that tells its kind, in a form that `switch` can narrow. */
export type Keyed<ByKey> = { [Key in keyof ByKey]: { key: Key; value: ByKey[Key] } }[keyof ByKey];

const SECRET_KEYS = new Set<unknown>([
  'token',
  'user',
  'password',
  'url',
  'credentials',
  'key',
  'env',
  'nats',
]);
const PUBLIC_KEYS = new Set<unknown>(['stream', 'subject', 'consumer', 'replicas', 'ackWaitSeconds']);

let cached: Schemas | undefined;

export function schemas(): Schemas {
  cached ??= createSchemas(v.any(), v.any());
  return cached;
}

/** Checks one level of the config, and throws its first fault. */
export function validate<Output>(
  loaded: LoadedConfig,
  schema: Schema<Output>,
  value: unknown,
  place: Place,
): Output {
  const known = withoutUndefined(loaded, schema, value, place);
  const result = v.safeParse(schema, known, { abortEarly: true });
  if (result.success) return result.output;
  const { issue, keys } = innermost(result.issues[0]);
  if (issue.type === 'strict_object' && issue.path?.at(-1)?.origin === 'key') {
    throw configError(loaded, place, `the key "${keys.at(-1)}" is missing`, ...keys.slice(0, -1));
  }
  const last = keys.at(-1);
  const isSecret = !PUBLIC_KEYS.has(last) && keys.some((key) => SECRET_KEYS.has(key));
  throw configError(
    loaded,
    place,
    `expected ${issue.message}, got ${describeValue(issue.input, isSecret)}${hintFor(issue)}`,
    ...keys,
  );
}

/** Checks a stage or an input against the schema that its kind key selects. */
export function validateKind<ByKey>(
  loaded: LoadedConfig,
  kinds: { [Key in keyof ByKey]: Schema<ByKey[Key]> },
  value: Record<string, unknown>,
  place: Place,
  fallback?: keyof ByKey & string,
): Keyed<ByKey> {
  const names = Object.keys(kinds);
  const given = Object.keys(value).filter((key) => value[key] !== undefined);
  const [first, second] = given.filter((key) => names.includes(key));
  if (first && second) {
    const remedy = fallback
      ? 'a run has one input'
      : 'to feed one to the other, write a chain: [{...}, {...}]';
    throw configError(
      loaded,
      place,
      `${quote(first)} and ${quote(second)} cannot be in one object; ${remedy}`,
      second,
    );
  }
  if (!first) {
    const known = Object.values<Schema<unknown>>(kinds).flatMap((kind) =>
      Object.keys(shapeOf(kind)?.entries ?? {}),
    );
    const stray = given.find((key) => !known.includes(key));
    const needs = `expected one of the keys ${names.join(', ')}`;
    if (stray !== undefined) {
      throw configError(
        loaded,
        place,
        `unknown key ${quote(stray)}${didYouMean(stray, known) || `; ${needs}`}`,
        stray,
      );
    }
    if (!fallback) throw configError(loaded, place, `nothing says what this stage does; ${needs}`);
  }
  const key = (first ?? fallback) as keyof ByKey;
  return { key, value: validate(loaded, kinds[key], value, place) };
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]' || value === process.env;
}

/**
 * Copies the objects in a value without their `undefined` keys, as a script's `process.env.UNSET` gives them.
 * Unknown keys are refused here, ahead of valibot, since a misspelt key explains a missing one. So are lists,
 * which valibot would take for objects.
 */
function withoutUndefined(loaded: LoadedConfig, schema: unknown, value: unknown, place: Place): unknown {
  const shape: Shape | undefined = shapeOf(schema);
  if (!shape || typeof value !== 'object' || value === null) return value;
  if (!isObject(value)) throw configError(loaded, place, `expected an object, got ${describeValue(value)}`);
  const { entries } = shape;
  const given = Object.entries(value).filter(([, child]) => child !== undefined);
  if (!entries) return Object.fromEntries(given);
  return Object.fromEntries(
    given.map(([key, child]) => {
      // YAML makes such a key of `{ password: one,two }` and of `{ password:one }`.
      if (child === null && !Object.hasOwn(entries, key) && place.includes('nats')) {
        throw configError(loaded, place, 'an unknown key without a value; check the colons and the quotes');
      }
      if (!Object.hasOwn(entries, key))
        throw configError(loaded, place, unknownKeyMessage(key, entries), key);
      return [key, withoutUndefined(loaded, entries[key], child, [...place, key])];
    }),
  );
}

function hintFor({ type, input, message }: BaseIssue<unknown>): string {
  if (typeof input !== 'string') return '';
  if (type === 'picklist') return didYouMean(input, message.match(/(?<=")\w+(?=")/g) ?? []);
  const isQuoted =
    type === 'number' ? /^\d+(\.\d+)?$/.test(input) : /^(true|false)$/.test(input) && /^true/.test(message);
  return isQuoted ? '; write it without quotes' : '';
}

/** A union reports each of its options; the one that got inside the value is the one that was meant. */
function innermost(issue: BaseIssue<unknown>): { issue: BaseIssue<unknown>; keys: Place } {
  const keys = (issue.path ?? []).map(({ key }) => key as string | number);
  const deeper = issue.issues?.find((option) => option.path || option.kind === 'validation');
  if (!deeper) return { issue, keys };
  const inner = innermost(deeper);
  return { issue: inner.issue, keys: [...keys, ...inner.keys] };
}
