import { existsSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { numbered, until } from '../../../support/cli.js';
import { folder } from './support.js';

/** Moves app.log.N up by one, as logrotate does. */
function shift(dir) {
  const numbers = readdirSync(dir.dir).flatMap((name) => /^app\.log\.(\d+)/.exec(name)?.[1] ?? []);
  for (const number of numbers.map(Number).sort((a, b) => b - a)) {
    const extension = dir.exists(`app.log.${number}`) ? '' : '.gz';
    dir.rename(`app.log.${number}${extension}`, `app.log.${number + 1}${extension}`);
  }
}

function rotate(dir, how, isCompressed) {
  shift(dir);
  if (how === 'copy') dir.copyTruncate('app.log', 'app.log.1');
  else dir.rename('app.log', 'app.log.1');
  if (isCompressed) dir.compress('app.log.1');
  dir.append('app.log', '');
}

test('a finite input is passed on byte for byte, and only once', async () => {
  const dir = folder();
  const binary = Buffer.from(Array.from({ length: 9000 }, (_, index) => index % 7));
  dir.write('b.log', binary);
  dir.write('a.log', 'one\ntwo');
  const patterns = ['b.log', 'a.log'];
  const first = await dir.once({ patterns });
  expect(first.bytes()).toEqual(Buffer.concat([binary, Buffer.from('one\ntwo')]));
  expect(first.expectedBytes).toBe(9007);
  dir.append('a.log', '\nthree\n');
  const second = await dir.once({ patterns });
  expect([second.text(), second.expectedBytes]).toEqual(['\nthree\n', 7]);
  expect((await dir.once({ patterns })).text()).toBe('');
});

test('a file that was never read, and was copied from before its rename, is read after the copy', async () => {
  const dir = folder();
  dir.write('app.log', '');
  await dir.once();
  dir.append('app.log', 'one\n');
  rotate(dir, 'copy');
  dir.append('app.log', 'two\n');
  rotate(dir, 'rename');
  dir.append('app.log', 'three\n');
  expect((await dir.once()).text()).toBe('one\ntwo\nthree\n');
});

test('a partial line stays unread at a clean stop', async () => {
  const dir = folder();
  dir.write('app.log', 'one\ntw');
  const run = await dir.open();
  await run.sees('one\n');
  expect(await run.stop()).toBe('one\n');
  dir.append('app.log', 'o\n');
  expect((await dir.once()).text()).toBe('two\n');
});

test('the checkpoint stops before a batch that failed, though later ones arrived', async () => {
  const dir = folder();
  dir.write('app.log', numbered(700));
  const run = await dir.open({ isHolding: true });
  await run.reaches(numbered(700));
  const firstBytes = run.held[0].bytes.length;
  run.held.splice(1, 1)[0].fail();
  run.held.reverse();
  await run.stop();
  expect((await dir.once()).text()).toBe(numbered(700).slice(firstBytes));
});

test('a file of which nothing was delivered is found after it was compressed', async () => {
  const dir = folder();
  dir.write('app.log', numbered(5));
  utimesSync(dir.path('app.log'), 1e9, 1e9);
  const run = await dir.open({ isHolding: true });
  await run.reaches(numbered(5));
  await run.stop(false);
  rotate(dir, 'rename', true);
  dir.append('app.log', numbered(5, 5));
  expect((await dir.once()).text()).toBe(numbered(10));
});

test('a compressed file resumes in its middle, and a damaged one fails alone', async () => {
  const dir = folder();
  const text = numbered(50_000, 0, ' '.repeat(120));
  dir.write('a.gz', gzipSync(text));
  const options = { patterns: ['*.gz'], follow: false, ringBytes: 1 << 18 };
  const first = await dir.open({ ...options, isHolding: true });
  await until(() => first.held.length > 0);
  const start = await first.stop();
  expect(start.length).toBeLessThan(text.length);
  dir.write('b.gz', gzipSync('cut\nshort').subarray(0, -6));
  dir.write('c.gz', gzipSync('last\n'));
  const second = await dir.once(options);
  expect(start + second.text() === `${text}cut\nlast\n`).toBe(true);
  expect(second.failures).toEqual([expect.stringMatching(/b\.gz.*cut short/)]);
  dir.remove('b.gz');
  expect((await dir.once(options)).text()).toBe('');
});

test('files that were rotated before the first run are left alone', async () => {
  const dir = folder();
  dir.write('app.log', numbered(1));
  dir.write('app.log.1', 'history\n');
  await dir.once();
  dir.write('app.log.err', 'not a rotation\n');
  dir.append('app.log', numbered(1, 1));
  rotate(dir, 'rename', false);
  expect((await dir.once()).text()).toBe(numbered(1, 1));
});

test.each(['rewritten', 'replaced'])('a file %s with the same first line is read whole', async (how) => {
  const dir = folder();
  dir.write('app.log', `header\n${numbered(10)}`);
  await dir.once();
  if (how === 'replaced') dir.remove('app.log');
  dir.write('app.log', `header\n${numbered(500, 10)}`);
  expect((await dir.once()).text()).toBe(`header\n${numbered(500, 10)}`);
});

test('a file moved to another disk resumes, and so does one that another input passed over', async () => {
  const dir = folder();
  dir.write('app.log', numbered(500));
  dir.write('other.log', 'other\n');
  await dir.once();
  dir.write('moved', numbered(501));
  dir.rename('moved', 'app.log');
  expect((await dir.once({ patterns: ['other.log'] })).text()).toBe('other\n');
  expect((await dir.once()).text()).toBe(numbered(1, 500));
});

test('only so many finished files are remembered, and none is read again', async () => {
  const dir = folder();
  let text = '';
  for (let round = 0; round < 30; round++) {
    dir.append('app.log', numbered(1, round));
    text += (await dir.once()).text();
    rotate(dir, 'rename', round % 2 === 0);
  }
  expect(text).toBe(numbered(30));
  expect(dir.text('state/checkpoint').split('\n').length).toBeLessThan(23);
});

test.each([false, true])(
  'any rotations between runs give every line once, in order (follow: %s)',
  async (follow) => {
    const step = fc.record({
      lines: fc.constantFrom(0, 1, 7, 400),
      how: fc.constantFrom('rename', 'copy', 'none'),
      isCompressed: fc.boolean(),
      runs: fc.boolean(),
    });
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 3, maxLength: 8 }),
      fc.boolean(),
      async (steps, isGlob) => {
        const dir = folder();
        const patterns = [isGlob ? 'app.log*' : 'app.log'];
        let count = 0;
        let text = '';
        const catchUp = async () => {
          dir.append('app.log', numbered(1, count++));
          const run = await dir.open({ patterns, follow });
          if (follow) await until(() => run.text().endsWith(numbered(1, count - 1)));
          else await run.reading;
          text += await run.stop();
        };
        await catchUp();
        for (const { lines, how, isCompressed, runs } of steps) {
          // Rotations are put in order by their files' times, whose clock may tick only every 10 ms.
          await sleep(12);
          dir.append('app.log', numbered(lines, count));
          count += lines;
          if (how !== 'none') rotate(dir, how, isCompressed);
          if (runs) await catchUp();
        }
        await catchUp();
        expect(text).toBe(numbered(count));
      },
    );
    await fc.assert(property, { seed: 6, numRuns: Number(process.env.FUZZ_RUNS ?? 20) });
  },
);

test('a damaged record costs a repeat of its own file alone, and is reported', async () => {
  const dir = folder();
  dir.write('a.log', 'a\n');
  dir.write('b.log', 'b\n');
  await dir.once({ patterns: ['*.log'] });
  dir.write('state/checkpoint', dir.text('state/checkpoint').replace('"offset":2', '"offset":3'));
  const run = await dir.once({ patterns: ['*.log'] });
  expect(run.text()).toBe('a\n');
  expect(run.warnings).toEqual([expect.stringMatching(/damaged: 1 of its 4 records are lost/)]);
});

test.skipIf(!existsSync('/dev/full'))(
  'a full disk is an error, and keeps the previous checkpoint',
  async () => {
    const dir = folder();
    dir.write('app.log', numbered(5));
    await dir.once();
    dir.append('app.log', numbered(5, 5));
    const run = await dir.open({ isHolding: true });
    await run.reaches(numbered(5, 5));
    await until(() => !dir.exists('state/checkpoint.new'));
    symlinkSync('/dev/full', dir.path('state/checkpoint.new'));
    await run.stop();
    expect(run.failures).toEqual([expect.stringMatching(/cannot save the checkpoint .* the disk is full/)]);
    expect((await dir.once()).text()).toBe(numbered(5, 5));
  },
);
