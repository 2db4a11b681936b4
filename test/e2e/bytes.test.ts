import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect, test } from 'vitest';
import { digest, peakMegabytes, workspace } from '../support/cli.js';

const filter = (stage, top = {}) => ({ ...top, pipes: [[stage, { stdout: true }], { file: 'raw' }] });

test.each([{ grep: 'né😀dle' }, { match: 'n.😀+dle$' }])(
  '%o finds a match at every offset of a read and of the ring',
  async (stage) => {
    const ws = workspace();
    // An odd length for each pair of lines moves the match through all 256 offsets.
    const pair = (index) => [`${String(index).padStart(4)} né😀dle\r\n`, 'né😀dl é€😀\n'];
    expect(Buffer.byteLength(pair(0).join('')) % 2).toBe(1);
    const pairs = Array.from({ length: 600 }, (_, index) => pair(index));
    ws.write('in', pairs.flat().join(''));
    const result = await ws.run(filter(stage, { ringBytes: 256, input: { file: 'in' } }));
    expect(result.stdout).toBe(pairs.map(([hit]) => hit).join(''));
  },
);

test('a line larger than the ring is one line', async () => {
  const line = `${'x'.repeat(12_000_000)}needle${'y'.repeat(100)}\n`;
  const result = await workspace().run(filter({ grep: 'needle' }), `no\n${line}needle\n`);
  expect(digest(result.stdout)).toBe(digest(`${line}needle\n`));
});

test('a line over maxLineBytes is rejected as it came, and its neighbours are unharmed', async () => {
  const ws = workspace();
  const [atLimit, over, far] = [100, 101, 3_000_000].map((length) => `${'a'.repeat(length)}\n`);
  const input = `a1\n${atLimit}${over}a2\n${far}a3`;
  const config = filter({ grep: 'a', name: 'finder' }, { maxLineBytes: 100, rejects: 'rejects' });
  const result = await ws.run(config, input, { args: ['--stats', 'stats'] });
  expect(result).toMatchObject({ code: 0, stdout: `a1\n${atLimit}a2\na3\n` });
  expect(result.stderr).toMatch(/finder: rejected 1 line.*101 bytes.*maxLineBytes/);
  expect(digest(ws.text('rejects'))).toBe(digest(over + far));
  expect(digest(ws.text('raw'))).toBe(digest(input));
  expect(JSON.parse(ws.text('stats')).stages[0].rejectedLines).toBe(2);
});

test('warnings about rejected lines are rate-limited', async () => {
  const result = await workspace().run(
    filter({ grep: 'a' }, { maxLineBytes: 10 }),
    'aaaaaaaaaaaaaaaa\n'.repeat(5000),
  );
  expect(result.stderr.split('\n').length).toBeLessThan(10);
  expect(result.stderr).toContain('rejected 5000 lines in all');
});

test.runIf(process.platform === 'linux')(
  '1 GB with no newline passes a raw route in flat memory',
  async () => {
    const pipes = [
      [{ bin: 'wc', args: '-c' }, { stdout: true }],
      [{ grep: 'x' }, { file: 'lines' }],
    ];
    const ws = workspace();
    const { child, ended } = ws.start({ pipes });
    const block = Buffer.alloc(1_000_000, 'x');
    await pipeline(Readable.from(Array(1000).fill(block)), child.stdin, { end: false });
    expect(peakMegabytes(child.pid)).toBeLessThan(250);
    child.stdin.end();
    const result = await ended;
    expect([result.code, Number(result.stdout), ws.text('lines')]).toEqual([0, 1e9, '']);
    expect(result.stderr).toContain('1000000000 bytes');
  },
);

test('filters pass invalid UTF-8 through unchanged', async () => {
  const line = Buffer.from('hit \xff\xc3( \xe2\x82\n', 'latin1');
  for (const stage of [{ grep: 'hit' }, { match: '^hit' }]) {
    expect(
      (await workspace().run(filter(stage), Buffer.concat([line, Buffer.from('miss\n')]))).bytes,
    ).toEqual(line);
  }
});

test.each([
  ['a UTF-8 mark', Buffer.from('\ufeffcafé\r\nthé\r\ncafé')],
  ['UTF-16LE', Buffer.from('\ufeffcafé\r\nthé\r\ncafé', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffcafé\r\nthé\r\ncafé', 'utf16le').swap16()],
])('line stages read text with %s, and raw routes keep its bytes', async (_name, input) => {
  const ws = workspace();
  expect((await ws.run(filter({ match: '^café$' }), input)).stdout).toBe('café\r\ncafé\n');
  expect(ws.bytes('raw')).toEqual(input);
});

test.each([
  ['windows-1252', [0x80, 0xe9], '€é'],
  ['shift_jis', [0x83, 0x8d, 0x83, 0x4f], 'ログ'],
])('line stages decode the code page %s', async (encoding, bytes, text) => {
  const ws = workspace();
  ws.write('in', Buffer.concat(Array(200).fill(Buffer.from([...bytes, 10]))));
  const result = await ws.run(filter({ grep: text }, { ringBytes: 256, input: { file: 'in', encoding } }));
  expect(result.stdout).toBe(`${text}\n`.repeat(200));
  expect(ws.bytes('raw')).toEqual(ws.bytes('in'));
});

test('text that a stage would misread gets a warning that names the remedy', async () => {
  const ws = workspace();
  const legacy = await ws.run(filter({ parse: '(?<word>.*)' }), Buffer.from('caf\xe9\n', 'latin1'));
  expect(legacy.stderr).toMatch(/pipes\[0\]\[0\]: .*not UTF-8.*"encoding"/);
  expect((await ws.run(filter({ grep: 'a' }), 'a\rb\rc\r')).stderr).toMatch(/carriage returns.*tr /);
  expect((await ws.run(filter({ grep: 'a' }), Buffer.from('caf\xe9\r\n', 'latin1'))).stderr).toBe('');
});
