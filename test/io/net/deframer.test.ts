import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteBuffer } from '../../../src/io/net/byte-buffer.js';
import { Deframer } from '../../../src/io/net/deframer.js';

const utf16le = (text) => Buffer.from(text, 'utf16le');
const utf16be = (text) => utf16le(text).swap16();
const counted = (text) => `${Buffer.byteLength(text)} ${text}`;
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function start(options = {}) {
  const output = new ByteBuffer();
  const faults = [];
  const deframer = new Deframer(output, options, (fault) => faults.push(fault));
  /** Returns all the output so far. */
  const write = (...chunks) => {
    for (const chunk of chunks) {
      deframer.write(Buffer.from(chunk));
      expect(output.bytes.at(-1) ?? 10).toBe(10);
    }
    return output.bytes.toString();
  };
  const end = () => deframer.end() ?? output.bytes;
  return { deframer, faults, write, end };
}

function read(chunks, options = {}) {
  const { write, end } = start(options);
  write(...chunks);
  return end();
}

function cut(whole, cuts) {
  const chunks = [];
  for (let rest = Buffer.from(whole); rest.length > 0; rest = rest.subarray(chunks.at(-1).length)) {
    chunks.push(rest.subarray(0, cuts[chunks.length % cuts.length]));
  }
  return chunks;
}

test('any encoding, cut anywhere, gives the text in whole lines', () => {
  const encoders = [
    (text) => text,
    (text) => `\ufeff${text}`,
    (text) => utf16le(`\ufeff${text}`),
    (text) => utf16be(`\ufeff${text}`),
  ];
  const texts = fc.string({
    unit: fc.constantFrom('a', '1', ' ', '\n', '\r', 'é', '\u0a0a', '😀', '\uff21'),
  });
  const property = fc.property(texts, fc.constantFrom(...encoders), sizes, (text, encode, cuts) => {
    expect(`${read(cut(encode(text), cuts))}`).toBe(text === '' || text.endsWith('\n') ? text : `${text}\n`);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

test.each([
  'a\n',
  'ERROR é 😀\r\nnext\n',
  '2026-03-04 up\n',
  '<14>one\n',
  'Ошибка\nдва\n',
  '数据库错误\n二\n',
  '\nb\n',
])('UTF-16 without a mark is known: %j', (text) => {
  for (const encode of [utf16le, utf16be]) {
    for (const size of [2, 4096]) expect(start().write(...cut(encode(text), [size]))).toBe(text);
  }
});

test('UTF-16 without a mark may come byte by byte, or lack a line end', () => {
  expect(start().write(...cut(utf16le('one\ntwo\n'), [1]))).toBe('one\ntwo\n');
  expect(`${read([utf16be('last')])}`).toBe('last\n');
});

test.each(['ab\0\n', 'ab\n\0cd\n', 'a\0bcd\n', '\0\0\0\0\0a\n', 'ab\0\0\0\n'])('%j is no UTF-16', (text) => {
  expect(start().write(text)).toBe(text);
});

test('UTF-32 is read too', () => {
  expect(start().write(...cut([0xff, 0xfe, 0, 0, 0xe9, 0, 0, 0, 10, 0, 0, 0], [1]))).toBe('é\n');
});

test('with a code page, nothing is guessed', () => {
  expect(start({ encoding: 'latin1' }).write('a\0b\0\n')).toBe('a\0b\0\n');
});

test('bytes that only begin like a mark are kept', () => {
  expect([...read([[0xef], [0xbb]])]).toEqual([0xef, 0xbb, 10]);
  expect([...read([[0xff], [10, 0xfe]])]).toEqual([0xff, 10, 0xfe, 10]);
});

test('frames, cut anywhere, give a line each as soon as they are whole', () => {
  const bodies = fc.array(fc.string({ unit: fc.constantFrom('a', '7', ' ', '<1>', '\n', '\r', 'é') }));
  const framers = { octet: counted, nul: (text) => `${text}\0` };
  const framings = fc.constantFrom('octet', 'nul');
  const property = fc.property(bodies, framings, fc.boolean(), sizes, (texts, framing, isSet, cuts) => {
    const frames = isSet ? texts : ['<13>first', ...texts];
    const { write, faults, deframer } = start({ framing: isSet ? framing : undefined });
    const lines = frames.map((text) => `${text.replace(/\r?\n$/, '').replace(/\r?\n/g, '\\n')}\n`);
    expect(write(...cut(frames.map(framers[framing]).join(''), cuts))).toBe(lines.join(''));
    expect([faults, deframer.partialBytes]).toEqual([[], 0]);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

test.each([
  [['21 <13>1 - h a - - - one21 <13>1 - h a - - - two'], '<13>1 - h a - - - one\n<13>1 - h a - - - two\n'],
  [['7 <14>one\r\n7 <14>two\n'], '<14>one\n<14>two\n'],
  [['<14>one\0<14>two\0'], '<14>one\n<14>two\n'],
  [['<14>four\n\0<14>two\n\0'], '<14>four\n<14>two\n'],
  [['<14>one\n', '\0<14>two\0'], '<14>one\n<14>two\n'],
  [['<14>one\n  at x\0'], '<14>one\\n  at x\n'],
  [['<14>one\n<14>t\0', 'wo\n'], '<14>one\n<14>t\0wo\n'],
  [['<14>one\nbin\0ary\n'], '<14>one\nbin\0ary\n'],
  [['21 apples\n3 <1>\n'], '21 apples\n3 <1>\n'],
  [['21\n'], '21\n'],
  [['<b>one\0two\n'], '<b>one\0two\n'],
])('the first message shows the framing: %j', (chunks, lines) => {
  expect(start().write(...chunks)).toBe(lines);
});

test('a framing that is set is not second-guessed', () => {
  expect(start({ framing: 'newline' }).write('5 <13>a\0\n')).toBe('5 <13>a\0\n');
  expect(start({ framing: 'nul' }).write('a\0b\0\n\0')).toBe('a\nb\n\n');
});

test('broken frames are reported and passed on', () => {
  const { write, end, faults } = start({ framing: 'octet' });
  write('1 aplain\n12:00 up\n123456789012 b\n1 c9 cut');
  expect(`${end()}`).toBe('a\nplain\n12:00 up\n123456789012 b\nc\ncut\n');
  expect(faults).toEqual([...Array(3).fill(expect.stringMatching(/length/)), 'its last frame lacks 6 bytes']);
});

test.each([
  ['newline', 'one\nlong', 'more\ntw', 'o\n'],
  ['nul', 'one\0long', 'more\0tw', 'o\0'],
  ['octet', '3 one13 long', 'more3 tw', 'o'],
])('a discarded line is skipped to its end: %s', (framing, first, ...rest) => {
  const { write, deframer } = start({ framing });
  write(first);
  deframer.discardLine();
  expect(write('still', ...rest)).toBe('one\ntwo\n');
});
