import { expect, test, vi } from 'vitest';
import { Ring } from '../../../src/core/ring/ring.js';
import { Inlet } from '../../../src/engine/flow/inlet.js';
import { unpackByOf } from '../../../src/io/read/packing.js';
import { readUnpacking } from '../../../src/io/read/unpacking.js';
import { digest, numbered } from '../../support/cli.js';
import { PACKERS, pack } from '../../support/packing.js';

/** Publishes the pieces through a small ring, whose reader lags. */
async function read(pieces, { stopsAtEnd = false, ...options } = {}) {
  const chunks = [];
  const write = (batch) => {
    chunks.push(Buffer.from(batch.bytes));
    setImmediate(() => batch.done());
  };
  const stopper = new AbortController();
  const inlet = new Inlet(new Ring(Buffer.alloc(65_536)), { write });
  const error = await readUnpacking(
    inlet,
    { stop: stopper.signal, unpackBy: 'content', ...options },
    async (to) => {
      for (const piece of pieces) await to.write(Buffer.from(piece));
      if (stopsAtEnd) stopper.abort();
    },
  ).catch(({ message }) => message);
  return { text: Buffer.concat(chunks).toString(), error };
}

const text = numbered(40_000, 0, ' of some length');

test.each(PACKERS)('%s is unpacked, in joined parts and with its header in pieces', async (tool) => {
  const packed = Buffer.concat([pack(tool, text), pack(tool, ''), pack(tool, 'no end')]);
  const got = await read([packed.subarray(0, 1), packed.subarray(1, 3), packed.subarray(3)]);
  expect([digest(got.text), got.error]).toEqual([digest(`${text}no end`), undefined]);
});

test.each(PACKERS)('%s that is cut short, altered or continued is an error', async (tool) => {
  const packed = pack(tool, numbered(500));
  const altered = Buffer.from(packed);
  altered[altered.length - 4] ^= 0xff;
  for (const pieces of [[packed.subarray(0, -5)], [altered], [packed, 'some other text\n']])
    expect((await read(pieces)).error).toContain(`check it with ${tool} -t`);
});

test('a stop within compressed input leaves whole lines', async () => {
  const got = await read([pack('gzip', text).subarray(0, 20_000)], { stopsAtEnd: true });
  expect([got.error, got.text.length > 20_000, got.text.at(-1)]).toEqual([undefined, true, '\n']);
  expect(text.startsWith(got.text)).toBe(true);
});

test.each([[['B', 'Zh9', ' is text\n', text]], [['(']], [[]]])(
  'plain input passes as it is (%#)',
  async (pieces) => {
    expect(digest((await read(pieces)).text)).toBe(digest(pieces.join('')));
  },
);

test('a format that cannot be unpacked is named', async () => {
  expect((await read(['PK\x03\x04 and so on'])).error).toContain('zip archive');
  const [xz, zstd] = [pack('xz', 'a\n'), pack('zstd', 'a\n')];
  vi.stubEnv('PATH', '/nowhere');
  const results = [await read([xz]), await read([zstd])];
  vi.unstubAllEnvs();
  expect(results).toEqual([
    { text: '', error: expect.stringMatching(/with xz.*not on the PATH/) },
    { text: 'a\n' },
  ]);
});

test('only a line stage that the input itself feeds asks for unpacking', () => {
  const line = { traits: { takes: 'lines' }, pipes: [] };
  const program = (...pipes) => ({ traits: { takes: 'bytes' }, pipes });
  expect(unpackByOf({}, [program(), line])).toBe('content');
  expect(unpackByOf({}, [program(line), line])).toBe('name');
  expect(unpackByOf({ decompress: true }, [program()])).toBe('content');
  expect(unpackByOf({ decompress: false }, [line])).toBe('never');
});
