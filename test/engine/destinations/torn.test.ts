import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { wholeLength, wholeMembersSize } from '../../../src/engine/destinations/torn.js';
import { gzipMember } from '../../../src/transforms/gzip/worker.js';
import { numbered, until, workspace } from '../../support/cli.js';

const [first, second] = [numbered(50), numbered(50, 50)].map((text) => gzipMember(Buffer.from(text), 6));

test('a gzip file cut at any byte keeps just its whole members', () => {
  const ws = workspace();
  for (let length = 0; length <= second.length; length += 1) {
    ws.write('cut.gz', Buffer.concat([first, second.subarray(0, length)]));
    const keptBytes = wholeMembersSize(ws.path('cut.gz'), first.length + length);
    expect(keptBytes - first.length).toBe(length === second.length ? length : 0);
  }
});

test('a failed write keeps its whole lines, or its whole members', () => {
  const buffers = ['a\nb', 'b\nc\n'].map((text) => Buffer.from(text));
  expect([1, 2, 4, 5, 6].map((length) => wholeLength(buffers, length, false))).toEqual([0, 2, 2, 5, 5]);
  expect([2, 3, 6].map((length) => wholeLength(buffers, length, true))).toEqual([0, 3, 3]);
});

test('the run after kill -9 appends to a torn gzip file so that all of it can be read', async () => {
  const ws = workspace();
  const config = { stateDir: 'state', pipes: [[{ gzip: true }, { file: 'out.gz' }]] };
  const killed = ws.start(config);
  await until(() => ws.exists('out.gz'));
  killed.child.kill('SIGKILL');
  await killed.ended;
  ws.write('out.gz', Buffer.concat([first, second.subarray(0, 40)]));
  await ws.run(config, 'next\n');
  expect(gunzipSync(ws.bytes('out.gz')).toString()).toBe(`${numbered(50)}next\n`);
});
