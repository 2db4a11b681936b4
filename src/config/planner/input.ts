import { lazy } from '../../base/lazy.js';
import { describeValue, didYouMean, quote } from '../../base/quote.js';
import { type Declarations, type InputDraft, type InputFlags, kindOf } from '../declaration.js';
import { type LoadedConfig, Site } from '../place.js';
import type { PlanInput, Settings } from '../plan.js';
import { isObject, type Validator } from '../schema/validate.js';
import type { InputSettings, Unpacking } from '../types.js';

const COMMON_ENCODINGS = 'utf-8 utf-16le utf-16be latin1 windows-1252 shift_jis gbk euc-kr'.split(' ');

export function planInput(
  { inputs }: Declarations,
  validator: Validator,
  loaded: LoadedConfig,
  value: unknown,
  flags: InputFlags,
  settings: Settings,
): PlanInput {
  const standard = { kind: inputs[0].name, encoding: undefined };
  let input: InputDraft = standard;
  if (value !== undefined && value !== standard.kind) {
    const place = ['input'];
    const site = new Site(loaded, place);
    if (!isObject(value)) {
      throw site.error(
        `expected "${standard.kind}" or an object such as { "file": "app.log" }, got ${describeValue(value)}`,
      );
    }
    const { kind, written } = validator.form<InputSettings & Unpacking>(
      validator.schemas.inputs,
      value,
      site,
      standard.kind,
    );
    const encoding = planEncoding(written.encoding, site.at('encoding'));
    input = {
      place,
      encoding,
      decompress: written.decompress,
      kind: kind.name,
      ...kind.plan(written as never, site),
    };
  }
  for (const kind of inputs) input = kind.revise?.(input, flags, standard) ?? input;
  return { ...input, traits: kindOf(inputs, input).traits(input, settings) };
}

/** `undefined` for UTF-8, which needs no decoding. */
function planEncoding(name: string | undefined, site: Site): string | undefined {
  if (name === undefined || /^utf[-_]?8$/i.test(name)) return undefined;
  const iconv = lazy<{ encodingExists(name: string): boolean }>('iconv-lite');
  // The library also knows Node's binary-to-text codecs, which are no code pages.
  if (iconv.encodingExists(name) && !/^(base-?64|hex)$/i.test(name)) return name;
  const hint = didYouMean(name, COMMON_ENCODINGS) || `; common ones are ${COMMON_ENCODINGS.join(', ')}`;
  throw site.error(`unknown encoding ${quote(name)}${hint}`);
}
