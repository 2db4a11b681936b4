import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineJoiner } from '../../../src/connectors/tcp/line-joiner.js';
import { ByteBuffer } from '../../../src/io/net/byte-buffer.js';

const encoders = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

function join(chunks) {
  const output = new ByteBuffer();
  const joiner = new LineJoiner(output);
  for (const chunk of chunks) {
    joiner.write(Buffer.from(chunk));
    expect(output.bytes.at(-1) ?? 10).toBe(10);
  }
  joiner.end();
  return output.bytes;
}

test('any encoding, cut anywhere, gives the text in whole lines', () => {
  const texts = fc.string({ unit: fc.constantFrom('a', '\n', '\r', 'é', '\u0a0a', '😀', '\uff21') });
  const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
  const property = fc.property(texts, fc.constantFrom(...encoders), sizes, (text, encode, cuts) => {
    const chunks = [];
    for (let rest = encode(text); rest.length > 0; rest = rest.subarray(chunks.at(-1).length)) {
      chunks.push(rest.subarray(0, cuts[chunks.length % cuts.length]));
    }
    expect(join(chunks).toString()).toBe(text === '' || text.endsWith('\n') ? text : `${text}\n`);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

test('bytes that only begin like a mark are kept', () => {
  expect([...join([[0xef], [0xbb]])]).toEqual([0xef, 0xbb, 10]);
  expect([...join([[0xff], [10, 0xfe]])]).toEqual([0xff, 10, 0xfe, 10]);
});

test('a discarded line is skipped to its end', () => {
  const output = new ByteBuffer();
  const joiner = new LineJoiner(output);
  joiner.write(Buffer.from('one\nlong'));
  joiner.discardLine();
  for (const chunk of ['still', 'more\ntw', 'o\n']) joiner.write(Buffer.from(chunk));
  expect(output.bytes.toString()).toBe('one\ntwo\n');
});
