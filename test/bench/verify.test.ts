import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { verifyOutputs } from '../../bench/harness/verify.js';
import { workspace } from '../support/cli.js';

const block = Buffer.from('seven b');
/** Long enough to take several reads, none of which ends where a block does. */
const times = 400_000;
const right = Buffer.alloc(block.length * times, block);

function verifier() {
  const space = workspace();
  return (contents, output = { block, times }) => {
    space.write('out', contents);
    return verifyOutputs(space.dir, { out: output });
  };
}

test('the right bytes pass, plain or compressed', async () => {
  const verify = verifier();
  expect(await verify(right)).toBe(right.length);
  expect(await verify(gzipSync(right), { block, times, gzip: true })).toBe(gzipSync(right).length);
  expect(await verify('', { block: Buffer.alloc(0), times })).toBe(0);
  expect(await verify('    12\n    12\n', '12\n12')).toBe(14);
});

test('any one wrong byte is found', async () => {
  const verify = verifier();
  const property = fc.asyncProperty(fc.nat(right.length - 1), async (at) => {
    const wrong = Buffer.from(right);
    wrong[at] ^= 1;
    await expect(verify(wrong)).rejects.toThrow(new RegExp(`differs at byte ${at}$`));
  });
  await fc.assert(property, { seed: 1, numRuns: 15, examples: [[0], [2 ** 20], [right.length - 1]] });
});

test('output that is short, long, damaged or absent fails', async () => {
  const verify = verifier();
  const gzip = { block, times, gzip: true };
  await expect(verify(right.subarray(0, -7))).rejects.toThrow(`found ${right.length - 7}`);
  await expect(verify(Buffer.concat([right, block]))).rejects.toThrow('found more');
  await expect(verify(gzipSync(right).subarray(0, -4), gzip)).rejects.toThrow('unexpected end');
  await expect(verify(gzipSync(right.subarray(1)), gzip)).rejects.toThrow('differs at byte 0');
  await expect(verify('13\n', 12)).rejects.toThrow('expected "12", found "13"');
  await expect(verifyOutputs(workspace().dir, { out: '' })).rejects.toThrow('not written');
});
