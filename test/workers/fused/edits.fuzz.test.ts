import fc from 'fast-check';
import { expect } from 'vitest';
import { out, planOf } from '../../config/support.js';
import { line, path, validLine } from '../kernels/support/json.js';
import { batchOf, inRing, simd, twins } from '../kernels/support/kernels.js';
import { lineOf } from '../kernels/support/presets.js';
import { property } from '../kernels/support/property.js';
import { runChain } from './support.js';

const written = (keys) => keys.map((key) => `[${JSON.stringify(key)}]`).join('');
const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const field = fc.oneof(path.map(written), fc.constantFrom('a', 'b', 'c', 'c.d', 'a.b', 'b.a'));
const read = fc.oneof(field, field, fc.constantFrom('%line', '%source'));
const placeholder = read.map((one) => `{{${one}}}`);
const template = some(fc.oneof(placeholder, placeholder, fc.constantFrom('é"', ' ', '{{a:%Y}}'))).map((all) =>
  all.join(''),
);
const value = fc.oneof(template, template, fc.constantFrom(1, null, ''), fc.record({ x: template }));
const byField = (item) => some(fc.tuple(field, item)).map(Object.fromEntries);
const test = fc.constantFrom(
  '%line contains "a"',
  'exists(a)',
  '%source == "x"',
  'number(%line) > 0',
  'b contains %line',
);
const isValid = (one) => {
  try {
    return Boolean(planOf({ pipes: [[one, out]] }));
  } catch {
    return false;
  }
};
const stage = fc
  .oneof(
    { weight: 3, arbitrary: fc.record({ set: byField(value) }) },
    { weight: 3, arbitrary: fc.record({ rename: byField(field) }) },
    { weight: 3, arbitrary: fc.record({ omit: some(field) }) },
    fc.record({ format: template, raw: fc.boolean() }),
    fc.record({ pick: some(read) }),
    fc.record({ where: some(test).map((all) => all.join(' or ')), else: fc.constantFrom([], [out]) }),
  )
  .filter(isValid);

/** Each stage by its twin, on the output of the one before. */
function oneByOne([first, ...others], lines) {
  if (!first || lines.length === 0) return [];
  const [result] = runChain([first], twins, lines);
  const next = oneByOne(others, Buffer.from(result.output, 'latin1'));
  return [{ ...result, output: others.length > 0 ? '' : result.output }, ...next];
}

const batch = (one) => fc.array(one, { minLength: 20, maxLength: 50 }).map(batchOf);
const chains = fc.array(some(stage), { minLength: 8, maxLength: 8 });

property(
  'fused steps write what their twins do one by one',
  15,
  fc.property(chains, batch(fc.oneof(line, validLine)), fc.nat(63), (all, lines, shift) => {
    for (const chain of all)
      expect(runChain(chain, simd, inRing(lines, shift))).toEqual(oneByOne(chain, lines));
  }),
);

property(
  'so do those under a preset',
  4,
  fc.property(chains, batch(lineOf('logfmt')), (all, lines) => {
    for (const chain of all.map((stages) => [{ parse: 'logfmt' }, ...stages]))
      expect(runChain(chain, simd, inRing(lines))).toEqual(oneByOne(chain, lines));
  }),
);

property(
  'an edit does to a line what JavaScript does to its object',
  40,
  fc.property(batch(validLine), (lines) => {
    const chain = [{ omit: ['é', '0'] }, { rename: { a: 'b' } }, { set: { 'c.d': '{{b}}', 1: true } }];
    const expected = `${lines}`
      .trimEnd()
      .split('\n')
      .flatMap((one) => {
        const record = JSON.parse(one);
        if (typeof record !== 'object' || record === null || Array.isArray(record)) return [];
        const { é, 0: zero, a, ...rest } = record;
        const b = a === undefined ? rest.b : a;
        return [{ ...rest, 1: true, ...(b !== undefined && { b, c: { d: b } }) }];
      });
    const output = Buffer.from(runChain(chain, simd, lines)[2].output, 'latin1').toString();
    expect(
      output
        .split('\n')
        .slice(0, -1)
        .map((one) => JSON.parse(one)),
    ).toEqual(expected);
  }),
);
