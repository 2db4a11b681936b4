import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Decoder } from '../../../src/engine/flow/decoder.js';
import { Hold } from '../../../src/engine/flow/hold.js';
import { MIN_HOLE_BYTES } from '../../../src/engine/flow/holes.js';

/** Every piece must be settled by the end. */
async function decode(bytes, pieceBytes = bytes.length) {
  const chunks = [];
  const write = (batch) => {
    chunks.push(Buffer.from(batch.bytes));
    batch.done();
  };
  const decoder = new Decoder({ write, end: async () => {} }, undefined);
  let open = 0;
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    open += 2;
    decoder.write(
      new Batch(bytes.subarray(at, at + pieceBytes), new Hold(() => open--), new Hold(() => open--)),
    );
  }
  await decoder.end();
  expect(open).toBe(0);
  return Buffer.concat(chunks);
}

const TEXTS = ['{"a":1}\n{"a":"é 😀"}\n', 'no end', '\r\nПривет, мир\r\nещё\r\n', '错误：连接失败\n上海\n'];

test.each(['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be', 'utf-8'])(
  '%s needs no mark, also after a hole',
  async (encoding) => {
    for (const text of TEXTS) {
      for (const holeBytes of encoding === 'utf-8' ? [0, 4, 5001] : [0, 4, 5000]) {
        const bytes = Buffer.concat([
          Buffer.alloc(holeBytes),
          iconv.encode(text, encoding, { addBOM: false }),
        ]);
        for (const pieceBytes of [7, 4096]) expect(String(await decode(bytes, pieceBytes))).toBe(text);
      }
    }
  },
);

test.each([
  'a\0b\n',
  'one\0two\0three\0',
  'text\0\nmore\0\n',
  'text\n\0\0\0\0more\n',
  '\0text\n',
  'first\n\0\n\n\0',
  'caf\xe9\n',
])('%j is not taken for a wide encoding', async (text) => {
  expect((await decode(Buffer.from(text, 'latin1'))).toString('latin1')).toBe(text);
});

test('holes go as a regular expression would take them out, wherever the pieces end', async () => {
  const zeros = fc
    .constantFrom(1, 100, MIN_HOLE_BYTES - 1, MIN_HOLE_BYTES, 9000)
    .map((count) => '\0'.repeat(count));
  const parts = fc.array(fc.oneof(zeros, fc.constantFrom('\n', 'half', 'line\n', 'x'.repeat(700))));
  const hole = `\0{${MIN_HOLE_BYTES},}`;
  const property = fc.asyncProperty(parts, fc.constantFrom(61, 512, 1e6), async (list, pieceBytes) => {
    const text = `first\n${list.join('')}`;
    const expected = text.replace(new RegExp(`(?<=\n)${hole}`, 'g'), '').replace(new RegExp(hole, 'g'), '\n');
    expect(String(await decode(Buffer.from(text), pieceBytes)) === expected).toBe(true);
  });
  await fc.assert(property, { seed: 11, numRuns: 100 });
});
