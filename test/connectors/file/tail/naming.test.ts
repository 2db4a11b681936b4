// Rotations under names that no list knows, and the live siblings that look like them.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CLOCK_SLACK_MS } from '../../../../src/connectors/file/tail/listing.js';
import { shapeOf } from '../../../../src/connectors/file/tail/naming.js';
import { digest, numbered, until } from '../../../support/cli.js';
import { pack } from '../../../support/packing.js';
import { folder } from './support.js';

/** Files are told apart by their times, whose clock moves in ticks. */
const tick = () => sleep(CLOCK_SLACK_MS + 5);

/** A folder whose app.log has been read, and a way to add numbered lines to it and rotate it. */
async function stopped({ lines = 3, before = {}, ...options } = {}) {
  const dir = folder();
  let count = lines;
  dir.write('app.log', numbered(lines));
  for (const [name, text] of Object.entries(before)) dir.write(name, text);
  await tick();
  await dir.once(options);
  const add = () => {
    dir.append('app.log', numbered(2, count));
    count += 2;
  };
  const rotate = async (how, name) => {
    add();
    if (how === 'copy') dir.copyTruncate('app.log', name);
    else dir.rename('app.log', name);
    dir.append('app.log', '');
    await tick();
  };
  return { dir, add, rotate };
}

test.each([
  ['copy', 'app__2026-03-0N_00-00-00.log', 3, 'app.log'],
  ['copy', 'app__2026-03-0N_00-00-00.log', 500, 'app*'],
  ['copy', 'backup-N.txt', 3, 'app.log'],
  ['rename', 'app-03-04-2026-N.log', 3, 'app.log'],
  ['rename', 'app-03-04-2026-N.log', 0, 'app.log'],
  ['rename', 'app-03-04-2026-N.log', 500, '*.log'],
  ['rename', 'app-N.log', 3, 'app.log'],
])('%s to %s after %i lines, reading %s', async (how, template, lines, pattern) => {
  const nameOf = (number) => template.replace('N', number);
  const options = { patterns: [pattern] };
  const { dir, add, rotate } = await stopped({ lines, before: { [nameOf(0)]: 'history\n' }, ...options });
  for (const number of [1, 2, 3]) await rotate(how, nameOf(number));
  const second = await dir.once(options);
  expect([second.text(), second.warnings]).toEqual([numbered(6, lines), []]);
  // The log was left empty, so only the stored naming can lead to these.
  for (const number of [4, 5]) await rotate(how, nameOf(number));
  add();
  const third = await dir.once(options);
  expect([third.text(), third.warnings]).toEqual([numbered(6, lines + 6), []]);
  expect((await dir.once(options)).text()).toBe('');
});

test.each(['gzip', 'zstd', 'xz'])('rotations that were compressed with %s under new names', async (tool) => {
  const { dir, add, rotate } = await stopped();
  for (const day of ['04Mar', '05Mar']) {
    await rotate('rename', 'moving');
    dir.write(`app_${day}2026.log.archive`, pack(tool, dir.bytes('moving')));
    dir.remove('moving');
  }
  add();
  expect((await dir.once()).text()).toBe(numbered(6, 3));
});

test.each(['rename', 'copy'])('a live sibling is no rotation by %s', async (how) => {
  const { dir, add, rotate } = await stopped({ before: { 'app-2.log': numbered(3) } });
  dir.append('app-2.log', 'of the sibling\n');
  await rotate(how, 'app-1.log');
  add();
  await tick();
  dir.append('app-2.log', 'of the sibling\n');
  const run = await dir.once();
  expect([run.text(), run.warnings]).toEqual([numbered(4, 3), []]);
});

test.each(['before', 'after'])(
  'a sibling that appears %s a rotation is named, and not read',
  async (when) => {
    const { dir, add, rotate } = await stopped();
    if (when === 'after') await rotate('rename', 'app-1.log');
    dir.write('app-2.log', 'of the sibling\n');
    await tick();
    if (when === 'before') await rotate('rename', 'app-1.log');
    const run = await dir.once();
    expect([run.text(), run.warnings]).toEqual([
      numbered(2, 3),
      [expect.stringMatching(/app-2\.log is not read/)],
    ]);
    add();
    expect((await dir.once()).text()).toBe(numbered(2, 5));
  },
);

test('a rotation that fits no naming is named', async () => {
  const { dir, add, rotate } = await stopped();
  await rotate('rename', 'app-red.log');
  await rotate('rename', 'app-blue.log');
  add();
  expect((await dir.once()).warnings).toEqual([
    expect.stringMatching(/app-blue\.log is not read.*lines are missing/),
  ]);
});

test('an empty log that went without a trace is named', async () => {
  const { dir, add } = await stopped({ lines: 0 });
  add();
  dir.write('next', '');
  dir.rename('next', 'app.log');
  expect((await dir.once()).warnings).toEqual([expect.stringMatching(/app\.log was removed or replaced/)]);
});

test.each([
  ['0.log.20260304-101010.tmp', 'gzip'],
  ['tmp10.log', 'zstd'],
])('a rotated file that is compressed into %s is read once', async (draft, tool) => {
  const dir = folder();
  const rotated = '0.log.20260304-101010';
  dir.write('0.log', numbered(3000));
  const run = await dir.open({ patterns: ['*0.log*'] });
  let count = 3000;
  /** A new file shows that the folder has been listed since. */
  const listed = async () => {
    dir.write(`${count}0.log`, numbered(1, count++));
    await run.sees(numbered(1, count - 1));
  };
  await run.reaches(numbered(count));
  dir.rename('0.log', rotated);
  dir.write('0.log', '');
  const packed = pack(tool, numbered(3000));
  for (const [start, end] of [[0, 0], [0, 1], [1, 12], [12, 2000], [2000]]) {
    dir.append(draft, packed.subarray(start, end));
    await listed();
  }
  dir.rename(draft, `${rotated}.gz`);
  dir.remove(rotated);
  await listed();
  expect([digest(await run.stop()), run.warnings]).toEqual([digest(numbered(count)), []]);
  expect((await dir.once({ patterns: ['*0.log*'] })).text()).toBe('');
});

test('a copy under a new name that the glob matches is not read as a new log', async () => {
  const dir = folder();
  dir.write('app.log', numbered(5));
  const run = await dir.open({ patterns: ['*.log'] });
  await run.reaches(numbered(5));
  dir.write('app__2026-03-04.log', numbered(5));
  dir.write('other.log', numbered(1, 5));
  await run.reaches(numbered(6));
  dir.write('app.log', numbered(1, 6));
  await until(() => run.text().endsWith(numbered(1, 6)));
  expect(await run.stop()).toBe(numbered(7));
});

test.each([
  ['app-03-04-2026-1.log', 'app-12-31-2027-10.log.gz', true],
  ['app.Mon.log', 'app.Tue.log', true],
  ['app-9f86d081.log', 'app-60303ae2.log', true],
  ['app-03-04-2026-1.log', 'app-2-03-04-2026-1.log', false],
  ['app-20260304.log', 'app-2.log', false],
  ['app-1.log', 'apple-1.log', false],
])('%s and %s have one shape: %s', (one, other, isSame) => {
  expect(shapeOf(one, 'app.log') === shapeOf(other, 'app.log')).toBe(isSame);
});

test('a log that is truncated with no copy while it waits its turn is named', async () => {
  const dir = folder();
  dir.write('a.log', numbered(2000));
  const run = await dir.open({ patterns: ['a.log', 'app.log'], isHolding: true });
  await until(() => run.held.length >= 3);
  dir.write('app.log', 'unread\n');
  await until(() => dir.text('state/checkpoint').split('"file"').length === 3);
  dir.write('app.log', '');
  dir.write('listed', '');
  await until(() => run.warnings.length > 0);
  expect(run.warnings).toEqual([expect.stringMatching(/app\.log was truncated before any of it was read/)]);
});
