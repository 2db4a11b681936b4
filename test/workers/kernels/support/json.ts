// JSON text and expressions from small alphabets, so that fields are found and values often collide.
import fc from 'fast-check';

const often = (weight, arbitrary) => ({ weight, arbitrary });
const joined = (arbitrary, maxLength, glue = '') =>
  fc.array(arbitrary, { maxLength }).map((all) => all.join(glue));

const key = fc.oneof(
  often(12, fc.constantFrom('a', 'b')),
  often(3, fc.constantFrom('0', '1', '2')),
  often(
    2,
    fc.constantFrom('', 'é', '😀', '__proto__', 'length', 'a.b', 'a"', '\n', 'a_key_longer_than_a_vector'),
  ),
);
const piece = fc.oneof(
  often(40, fc.constantFrom('a', 'b', 'ab')),
  often(
    10,
    fc.constantFrom('é', '€', '😀', '\uffee', '"', '\\', '/', '\n', '\0', '\b\f\r\t', '\x7f', ' ', '"a":1'),
  ),
  often(4, fc.constantFrom('a'.repeat(15), 'b'.repeat(61))),
  often(1, fc.constantFrom('\ud83d', '\ude00', '\ufffd')),
);
const text = joined(piece, 3);

const escapeUnits = (plain) =>
  plain.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const written = (arbitrary) =>
  fc.oneof(
    often(
      8,
      arbitrary.map((plain) => JSON.stringify(plain)),
    ),
    often(
      1,
      arbitrary.map((plain) => `"${escapeUnits(plain)}"`),
    ),
    often(
      1,
      arbitrary.map((plain) => JSON.stringify(plain).replaceAll('/', '\\/').replaceAll('é', '\\u00E9')),
    ),
  );

export const number = fc.oneof(
  often(
    4,
    fc.constantFrom('0', '-0', '1', '1.0', '10e-1', '0.1E+1', '2', '-1', '500', '0.1', '0.3', '0e400'),
  ),
  often(
    1,
    fc.constantFrom('0.30000000000000004', '0.10000000000000001', '1e999', '-1e999', '1e-999', '1e23'),
  ),
  often(
    1,
    fc.constantFrom('9007199254740992', '9007199254740993', '18446744073709551617', `1${'0'.repeat(23)}`),
  ),
  often(1, fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,24})?([eE][+-]?\d{1,3})?$/)),
);
export const numberLike = joined(fc.constantFrom(...'0125.+-eE '), 4);
const scalar = fc.oneof(
  often(3, written(text)),
  often(3, number),
  often(1, written(fc.oneof(number, numberLike))),
  often(1, fc.constantFrom('true', 'false', 'null')),
);

const space = fc.oneof(often(12, fc.constant('')), often(1, fc.constantFrom(' ', '\t', '\r', '  \t')));
const spaced = (arbitrary) => fc.tuple(space, arbitrary, space).map((all) => all.join(''));
const arrayOf = (value) =>
  fc.tuple(joined(spaced(value), 3, ','), space).map(([all, gap]) => `[${all}${gap}]`);
const objectOf = (value) =>
  fc
    .tuple(
      joined(
        fc.tuple(spaced(written(key)), spaced(value)).map((pair) => pair.join(':')),
        5,
        ',',
      ),
      space,
    )
    .map(([all, gap]) => `{${all}${gap}}`);
const deeper = (value) => fc.oneof(often(4, scalar), often(1, arrayOf(value)), often(2, objectOf(value)));
const value = deeper(deeper(scalar));

const nested = fc
  .integer({ min: 195, max: 205 })
  .map((depth) => `{"a":${'['.repeat(depth)}${']'.repeat(depth)}}`);
export const validLine = spaced(fc.oneof(often(40, objectOf(value)), often(4, value), often(1, nested))).map(
  (line) => Buffer.from(line),
);

const hostileByte = fc.oneof(fc.constantFrom(...Buffer.from('"\\{}[],:.eE+-0u \t\rtfn')), fc.nat(255));
const damagedLine = fc
  .tuple(validLine, fc.nat(), fc.constantFrom(0, 1, 1, 2, Infinity), fc.array(hostileByte, { maxLength: 2 }))
  .map(([line, place, cut, added]) => {
    const at = place % (line.length + 1);
    return Buffer.concat([line.subarray(0, at), Buffer.from(added), line.subarray(at + cut)]);
  });
export const line = fc.oneof(often(3, validLine), often(2, damagedLine));

export const path = fc.oneof(
  often(2, fc.tuple(key)),
  often(1, fc.array(key, { minLength: 2, maxLength: 3 })),
);
const field = path.map((keys) => keys.map((name) => `.${JSON.stringify(name)}`).join(''));
const literal = fc.oneof(often(8, scalar), often(2, arrayOf(scalar)), often(1, value));
const operator = fc.constantFrom(
  '==',
  '!=',
  '<',
  '<=',
  '>',
  '>=',
  'contains',
  'not contains',
  'in',
  'not in',
);
const operand = fc.oneof(
  often(4, field),
  often(
    1,
    field.map((one) => `number(${one})`),
  ),
);
const test = fc.oneof(
  often(6, fc.tuple(operand, operator, literal)),
  often(1, fc.tuple(literal, operator, operand)),
  often(2, fc.tuple(operand, operator, operand)),
  often(1, fc.tuple(fc.constant('exists('), field, fc.constant(')'))),
);
const combined = (term) =>
  fc.oneof(
    often(4, term),
    often(
      1,
      term.map((inner) => `not ${inner}`),
    ),
    often(
      2,
      fc.tuple(term, fc.constantFrom('and', 'or'), term).map((all) => `(${all.join(' ')})`),
    ),
  );
export const expression = combined(combined(test.map((all) => all.join(' '))));
