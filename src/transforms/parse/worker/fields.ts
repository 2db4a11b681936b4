import { DECIMAL } from '../../../workers/kernels/json/evaluate.js';
import { BOOLEANS, type FieldType } from '../../../workers/kernels/presets.js';
import { asString } from '../../../workers/text/json-string.js';
import { Refusal } from '../../../workers/text/lines.js';

/** Gives a line of JSON with its `\n`. */
export type LineParser = (text: string) => string | Refusal;
export type FieldTypes = ReadonlyMap<string, FieldType>;
/** The JSON for a value, or nothing if it does not fit. */
export type Encoder = (value: string) => string | undefined;

export interface Field {
  /** The name as JSON, with its colon. */
  key: string;
  encode: Encoder;
  name: string;
  type: FieldType | undefined;
}

const JSON_INTEGER = /^-?(?:0|[1-9]\d*)$/;

const ENCODERS: Record<FieldType, Encoder> = {
  string: asString,
  number: asNumber,
  integer: (value) => (/^[+-]?\d+$/.test(value) ? asNumber(value) : undefined),
  boolean: (value) => BOOLEANS.get(value.toLowerCase())?.toString(),
};

/** A field of the type that the user gave it, or else encoded by `usual`. */
export function field(name: string, types: FieldTypes, usual: Encoder = asString): Field {
  const type = types.get(name);
  return { key: `${asString(name)}:`, encode: type ? ENCODERS[type] : usual, name, type };
}

/** Written as text, so no name is special, `__proto__` included. Fields with no value are left out. */
export function toJsonLine(
  fields: readonly Field[],
  values: readonly (string | undefined)[],
): string | Refusal {
  let members = '';
  for (let index = 0; index < fields.length; index++) {
    const value = values[index];
    if (value === undefined) continue;
    const { key, encode, name, type } = fields[index] as Field;
    const json = encode(value);
    if (json === undefined) return new Refusal(`its field "${name}" does not fit the type "${type}"`);
    members += members === '' ? key + json : `,${key}${json}`;
  }
  return `{${members}}\n`;
}

export function asNumberOrString(value: string): string {
  return asNumber(value) ?? asString(value);
}

/** Logs write a dash where they have no value. */
export function unlessDash(value: string | undefined): string | undefined {
  return value === '-' ? undefined : value;
}

/** The digits are copied, not converted, so none is lost. */
function asNumber(value: string): string | undefined {
  if (JSON_INTEGER.test(value)) return value;
  const parts = DECIMAL.exec(value);
  if (!parts) return undefined;
  const [, sign = '', whole = '', fraction, exponent = ''] = parts;
  return `${sign}${whole.replace(/^0+/, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}
