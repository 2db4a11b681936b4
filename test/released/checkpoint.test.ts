import { appendFileSync, mkdirSync, realpathSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { idOf, moveCheckpoint, RECORDED_DIR } from '../../scripts/release/checkpoint.js';
import { until, workspace } from '../support/cli.js';
import { fixture } from './fixtures.js';

const recorded = fixture('checkpoints.json');

/** The files and the checkpoint as the release left them. */
function restore({ config, checkpoint, ids, files }) {
  const space = workspace();
  const here = { dir: realpathSync(space.dir), ids: {} };
  for (const [name, { base64, mtimeMs }] of Object.entries(files)) {
    space.write(name, Buffer.from(base64, 'base64'));
    utimesSync(space.path(name), mtimeMs / 1000, mtimeMs / 1000);
    here.ids[name] = idOf(space.path(name));
  }
  mkdirSync(space.path('state'));
  space.write(
    'state/checkpoint',
    moveCheckpoint(checkpoint, config.input.file, { dir: RECORDED_DIR, ids }, here),
  );
  return space;
}

test.each([
  ['plain', { 'long.log': 'more\n', 'short.log': 'and more\n' }, 'more\nand more\n'],
  ['gzip', { 'app.log.gz': gzipSync('more\n') }, 'more\n'],
  ['utf16', { 'app.log': Buffer.from('more é\n', 'utf16le') }, 'more é\n'],
])('%s files are read on from where the release stopped', async (name, additions, expected) => {
  const space = restore(recorded[name]);
  for (const [file, bytes] of Object.entries(additions)) appendFileSync(space.path(file), bytes);
  expect(await space.run(recorded[name].config)).toMatchObject({ code: 0, stderr: '' });
  expect(space.text('out')).toBe(expected);
});

test('a packed file that has not changed is not read again, unless the checkpoint is removed', async () => {
  const space = restore(recorded.gzip);
  expect(await space.run(recorded.gzip.config)).toMatchObject({ code: 0, stderr: '' });
  expect(space.text('out')).toBe('');
  rmSync(space.path('state'), { recursive: true });
  await space.run(recorded.gzip.config);
  expect(space.text('out')).toBe(gunzipSync(space.bytes('app.log.gz')).toString());
});

test('a followed log goes on in its rotated file, in its half line, and through a further rotation', async () => {
  const space = restore(recorded.followed);
  appendFileSync(space.path('app.log.1'), 'late\n');
  appendFileSync(space.path('app.log'), ' line\n');
  renameSync(space.path('app.log.1'), space.path('app.log.2'));
  renameSync(space.path('app.log'), space.path('app.log.1'));
  space.write('app.log', 'newest\n');
  const { child, ended } = space.start(recorded.followed.config);
  await until(() => space.text('out').endsWith('newest\n') || child.exitCode !== null);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  expect(space.text('out')).toBe('late\nhalf a line\nnewest\n');
});
