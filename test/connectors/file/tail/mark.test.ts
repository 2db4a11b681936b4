import { closeSync, openSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainContent, readBytes } from '../../../../src/connectors/file/read/content.js';
import { PackedContent } from '../../../../src/connectors/file/read/packed-content.js';
import { advance, spotAt } from '../../../../src/connectors/file/tail/mark.js';
import { parseRotatedName } from '../../../../src/connectors/file/tail/names.js';
import { numbered, workspace } from '../../../support/cli.js';

test('a mark carried along equals one taken from the file, plain or compressed', async () => {
  const space = workspace();
  const bytes = Buffer.from(numbered(60_000, 0, ' '.repeat(100)));
  space.write('plain', bytes);
  space.write('packed', Buffer.concat([gzipSync(bytes.subarray(0, 500)), gzipSync(bytes.subarray(500))]));
  const plain = plainContent(openSync(space.path('plain'), 'r'));
  const packed = new PackedContent(openSync(space.path('packed'), 'r'), 'gzip', 1024);
  const offsets = fc.oneof(fc.nat(2500), fc.integer({ min: 0, max: bytes.length }));
  const property = fc.asyncProperty(offsets, fc.nat(2500), async (offset, length) => {
    const piece = await readBytes(packed, offset, length);
    expect(piece.equals(bytes.subarray(offset, offset + length))).toBe(true);
    const carried = advance(await spotAt(packed, offset), piece);
    expect(carried.mark).toEqual((await spotAt(plain, offset + piece.length)).mark);
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
  expect(await packed.sizeBytes()).toBe(bytes.length);
  expect(await spotAt(packed, bytes.length + 1)).toBeUndefined();
  packed.rest();
  for (const { fd } of [plain, packed]) closeSync(fd);
});

test.each([
  ['app.log.1', 'app.log'],
  ['app.log.12.gz', 'app.log'],
  ['app.log-20260131.gz', 'app.log'],
  ['app.log-2026013112', 'app.log'],
  ['app.log.2026-01-31_12-00-00', 'app.log'],
  ['app.log.old', 'app.log'],
  ['app.1.log', 'app.log'],
  ['app-2026-01-31T12-00-00.000.log.gz', 'app.log'],
  ['syslog.1', 'syslog'],
  ['app.log', undefined],
  ['app-2.log', undefined],
  ['app.log.err', undefined],
])('%s was rotated from %s', (name, log) => {
  expect(parseRotatedName(`/logs/${name}`)?.log).toBe(log && `/logs/${log}`);
});
