import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { queueName } from '../../../src/engine/spill/format.js';
import { openSpillGate, warnOfOrphanQueues } from '../../../src/engine/spill/index.js';
import { numbered, until, workspace } from '../../support/cli.js';
import { contextFor, deliver, leave, queueFolder, segmentsOf, stallingBranch, startGate } from './rig.js';

const lines = numbered(1500, 0, ' some text');
const smallSegments = { spillBytes: 32_768 };
const positionFile = (dir) => join(queueFolder(dir), 'v1.position');

function flip(path, index, bit = 0) {
  const bytes = readFileSync(path);
  bytes[index % bytes.length] ^= 1 << bit;
  writeFileSync(path, bytes);
}

/** Checks that `text` is the lines but for one stretch of whole ones, and returns the size of that. */
function missingBytes(text) {
  const all = lines.split(/(?<=\n)/);
  const got = text.split(/(?<=\n)/);
  const kept = all.findIndex((line, index) => line !== got[index]);
  all.splice(kept, all.length - got.length);
  expect(got).toEqual(all);
  return lines.length - text.length;
}

/** Runs a check many times, each on a fresh copy of one queue whose records end in the middle of lines. */
async function onCopies(arbitrary, check) {
  const { path } = workspace();
  await leave(path('original'), lines, smallSegments);
  const property = fc.asyncProperty(arbitrary, async (value) => {
    cpSync(path('original'), path('copy'), { recursive: true });
    const segments = segmentsOf(path('copy'));
    await check(path('copy'), segments[value.segment % segments.length], value);
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
}

const place = fc.noBias(fc.record({ segment: fc.nat(), at: fc.nat(), bit: fc.nat(7) }));

test('a flipped bit costs one record and the lines that reach into it', () =>
  onCopies(place, async (dir, segment, { at, bit }) => {
    flip(segment, at, bit);
    const run = await deliver(dir, 'new\n');
    expect(run.text.endsWith('\nnew\n')).toBe(true);
    expect(missingBytes(run.text.slice(0, -4))).toBeLessThanOrEqual(97 + 2 * 15);
    expect(run.said()).toMatch(/is damaged: \d+ bytes are lost/);
  }));

test('bytes cut out of the middle of a segment cost only the records they touch', () =>
  onCopies(place, async (dir, segment, { at, bit }) => {
    const bytes = readFileSync(segment);
    const start = at % bytes.length;
    writeFileSync(segment, Buffer.concat([bytes.subarray(0, start), bytes.subarray(start + 1 + bit)]));
    const run = await deliver(dir);
    expect(missingBytes(run.text)).toBeLessThanOrEqual(2 * 97 + 2 * 15);
    expect(run.said()).toContain('bytes are lost');
  }));

test('a segment that is cut short keeps every record before the cut', () =>
  onCopies(place, async (dir, segment, { at }) => {
    const size = readFileSync(segment).length;
    truncateSync(segment, at % size);
    const run = await deliver(dir);
    expect(missingBytes(run.text)).toBeLessThanOrEqual(size - (at % size) + 97 + 2 * 15);
    expect(run.said()).toContain('bytes are lost');
  }));

test('missing segments are reported, with the sum of the losses', async () => {
  const { dir } = workspace();
  await leave(dir, numbered(3000, 1000), { ...smallSegments, step: 100 });
  const segments = segmentsOf(dir);
  const starts = segments.map((path) => Number(/-(\d+)\.records/.exec(path)[1]));
  rmSync(segments[0]);
  rmSync(segments.at(-1));
  const run = await deliver(dir);
  expect(run.text).toBe(numbered(3000, 1000).slice(starts[1], starts.at(-1)));
  expect(run.said()).toContain(`${15_000 - run.text.length} bytes were lost in 2 places`);
});

test('a record that was half written when the run was killed is left out', async () => {
  const { path } = workspace();
  const killed = await startGate(path('live'), stallingBranch(0));
  await killed.send(numbered(1000, 1000), 100);
  await until(() => killed.receipts.delivered === 5000);
  cpSync(path('live'), path('killed'), { recursive: true });
  await killed.terminate();
  const last = segmentsOf(path('killed')).at(-1);
  truncateSync(last, readFileSync(last).length - 3);
  const run = await deliver(path('killed'), 'new\n', { recovering: true });
  expect(run.text).toBe(`${numbered(980, 1000)}new\n`);
  expect(run.said()).toMatch(/ends in 121 bytes of a cut or damaged record; the last run was killed/);
});

/** A queue that is delivered up to the middle of a later segment. Returns the lines that are left. */
async function halfDelivered(dir) {
  await leave(dir, lines, smallSegments);
  const branch = stallingBranch(60);
  const run = await startGate(dir, branch);
  await until(() => branch.text().length > 6000);
  await tick();
  await run.terminate();
  return lines.slice(branch.text().lastIndexOf('\n') + 1);
}

test.each([0, 9, 19, 20, 39])('a flipped bit in byte %i of the position costs nothing', async (index) => {
  const { dir } = workspace();
  const rest = await halfDelivered(dir);
  flip(positionFile(dir), index);
  const run = await deliver(dir);
  expect(run.text).toBe(rest);
  expect(run.said()).toContain('nothing is lost');
});

test('without a position, delivery starts again at the first whole line on disk', async () => {
  const { dir } = workspace();
  const rest = await halfDelivered(dir);
  truncateSync(positionFile(dir), 7);
  const run = await deliver(dir);
  expect([run.text.endsWith(rest), lines.endsWith(`\n${run.text}`)]).toEqual([true, true]);
  expect(run.said()).toContain('some lines may arrive twice');
});

test('a queue of format 1 is still read', async () => {
  const { dir } = workspace();
  const folder = join(dir, 'spill', 'slow-350771dd');
  mkdirSync(folder, { recursive: true });
  const files = {
    'v1.position': '6800000000000000770000000000000014c17c006800000000000000770000000000000014c17c00',
    'v1-0000000000000100.records':
      'f54d535164000000000000000a0000013fd815d6b303517b6f6e650a74776f0a7468' +
      'f54d53516e00000000000000040000003cc8315605eccbb57265650a' +
      'f54d535172000000000000000500000374caf31ce3c2254d666f75720a',
  };
  for (const [name, hex] of Object.entries(files)) writeFileSync(join(folder, name), Buffer.from(hex, 'hex'));
  const run = await deliver(dir);
  expect([run.text, run.branch.fileStarts]).toEqual(['two\nthree\nfour\n', [10]]);
  expect(run.warnings).toEqual([expect.stringContaining('delivering 15 bytes')]);
});

test('a later format is refused and left as it is', async () => {
  const { dir } = workspace();
  mkdirSync(queueFolder(dir), { recursive: true });
  writeFileSync(join(queueFolder(dir), 'v2.position'), 'new');
  const { stage, context } = contextFor(dir);
  await expect(openSpillGate(stage, context)).rejects.toMatchObject({
    code: 'ERR_CONFIG',
    message: expect.stringContaining('format version 2'),
  });
  expect(readdirSync(queueFolder(dir))).toEqual(['v2.position']);
});

test('any stage name gives a folder of its own, directly under the queues', () => {
  const names = [
    '..',
    '../x',
    '/',
    'a/b',
    'a b',
    'A b',
    '日本',
    '中国',
    'x'.repeat(900),
    `${'x'.repeat(900)}y`,
  ];
  const folders = names.map((name) => join('/queues', queueName(name)));
  expect(new Set(folders.map((folder) => folder.toLowerCase())).size).toBe(names.length);
  expect(new Set(folders.map(dirname))).toEqual(new Set(['/queues']));
  for (const folder of folders) expect(basename(folder)).toMatch(/^\w[\w-]{0,60}$/);
});

test('a queue that no stage owns is named, and kept', async () => {
  const { dir } = workspace();
  await leave(dir, 'one\n');
  const warningsFor = async (options) => {
    const { context, seen } = contextFor(dir, options);
    await warnOfOrphanQueues(context.reporterOf(), context);
    return seen.warnings;
  };
  const orphan = [
    expect.stringContaining(`4 bytes wait in the spill queue in ${queueFolder(dir)}, which no`),
  ];
  expect(await warningsFor({})).toEqual([]);
  expect(await warningsFor({ name: 'renamed' })).toEqual(orphan);
  expect(await warningsFor({ onFull: 'block' })).toEqual(orphan);
  expect((await deliver(dir)).text).toBe('one\n');
});
