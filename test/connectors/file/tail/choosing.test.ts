// Which files are followed, from where, and in what form.
import { mkdirSync } from 'node:fs';
import iconv from 'iconv-lite';
import { expect, test, vi } from 'vitest';
import { digest, numbered, until } from '../../../support/cli.js';
import { PACKERS, pack } from '../../../support/packing.js';
import { folder } from './support.js';

const stages = [{ traits: { takes: 'lines' }, pipes: [] }];

test.each(PACKERS)('%s under a plain name is followed, and resumed in its middle', async (tool) => {
  const dir = folder();
  const text = numbered(30_000);
  dir.write('app.log', pack(tool, text));
  const first = await dir.open({ isHolding: true, ringBytes: 65_536 });
  await until(() => first.held.length > 0);
  const start = await first.stop();
  expect(start.length).toBeLessThan(text.length);
  expect(digest(start + (await dir.once({ stages, ringBytes: 65_536 })).text())).toBe(digest(text));
  expect((await dir.once({ stages })).text()).toBe('');
});

test('with no line stage, a resumed input passes as it is', async () => {
  const dir = folder();
  const packed = pack('zstd', 'one\n');
  dir.write('app.log', '');
  dir.write('app.log.1.zst', packed);
  expect((await dir.once({ patterns: ['app*'] })).bytes()).toEqual(packed);
  const again = await dir.once({ patterns: ['app*'] });
  expect([again.text(), again.warnings]).toEqual(['', []]);
});

test('a file whose program is missing fails, and is read once that is there', async () => {
  const dir = folder();
  dir.write('app.log', pack('xz', 'one\n'));
  vi.stubEnv('PATH', '/nowhere');
  const run = await dir.open();
  await until(() => run.failures.length > 0).finally(() => vi.unstubAllEnvs());
  await run.stop();
  expect(run.failures).toEqual([expect.stringMatching(/app\.log.*xz is not on the PATH/)]);
  expect((await dir.once({ stages })).text()).toBe('one\n');
});

test.each([
  ['utf-16le', 0],
  ['utf-16be', 5002],
  ['utf-8', 5001],
])('%s with no mark after %i zeros is followed and resumed', async (encoding, zeros) => {
  const dir = folder();
  dir.write('app.log', Buffer.concat([Buffer.alloc(zeros), iconv.encode('one 上 é\n', encoding)]));
  const first = await dir.open({ stages });
  await first.sees('\n');
  expect(await first.stop()).toBe('one 上 é\n');
  dir.append('app.log', iconv.encode('two 上\n', encoding));
  expect(await (await dir.open({ stages })).reaches('two 上\n')).toBe('two 上\n');
});

test('from the end: only the first start passes over what is there', async () => {
  const dir = folder();
  const options = { patterns: ['*.log*'], startsAtEnd: true };
  dir.write('a.log', `${numbered(20_000)}begun `);
  dir.write('a.log.1', 'old\n');
  dir.write('a.log.2.gz', pack('gzip', 'older\n'));
  const first = await dir.open(options);
  await until(() => dir.exists('state/checkpoint'));
  dir.append('a.log', 'and ended\n');
  await first.sees('ended\n');
  dir.write('b.log', 'new\n');
  await first.sees('new\n');
  expect(await first.stop()).toBe('begun and ended\nnew\n');
  dir.append('a.log', 'while stopped\n');
  dir.write('c.log', 'newer\n');
  const second = await dir.open(options);
  expect(await second.reaches('while stopped\nnewer\n')).toBe('while stopped\nnewer\n');
  expect([...first.warnings, ...second.warnings]).toEqual([]);
});

test('excluded files are not read, though a log is finished in one', async () => {
  const dir = folder();
  mkdirSync(dir.path('old'));
  for (const name of ['app.log', 'debug.log', 'old/app.log', 'app.log.9.gz']) dir.write(name, `${name}\n`);
  const options = { patterns: ['**/*.log*'], exclude: ['*.gz', 'old/*'] };
  expect((await dir.once(options)).text()).toBe('app.log\ndebug.log\n');
  for (const name of ['app.log', 'debug.log']) dir.append(name, `more of ${name}\n`);
  dir.rename('app.log', 'app.log.1');
  dir.compress('app.log.1');
  options.exclude.push('debug.*');
  expect((await dir.once(options)).text()).toBe('more of app.log\n');
});
