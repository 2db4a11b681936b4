import { expect, test } from 'vitest';
import { findPackage } from '../../bench/harness/packages.js';
import { selfTimes } from '../../bench/profile/threads.js';
import { numbered } from '../support/cli.js';
import { benchWorkspace } from './support.js';

test("a function's own time is summed over all its callers", () => {
  const node = (id, functionName) => ({
    id,
    callFrame: { functionName, url: 'file:///app/a.js', lineNumber: 4 },
  });
  const nodes = [node(1, 'scan'), node(2, ''), node(3, 'scan')];
  expect(selfTimes({ nodes, samples: [2, 1, 3], timeDeltas: [3000, 2000, 2000] })).toEqual([
    ['scan a.js:5', 4],
    ['(anonymous) a.js:5', 3],
  ]);
});

test("a user's config is run for real, with a profile of each thread", async () => {
  const space = benchWorkspace();
  const lines = numbered(1000);
  space.write('in.log', lines);
  space.write('same.mjs', 'export default (line) => line;');
  space.write(
    'routes.json',
    JSON.stringify({ workers: 1, pipes: [[{ module: 'same.mjs' }, { file: 'out.log' }]] }),
  );
  const { code, stdout, stderr } = await space.bench([
    'profile',
    'routes.json',
    '-i',
    'in.log',
    '--tool',
    'workers',
  ]);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/^main thread\n.*\d% .*\.cpuprofile\n\nworker 1\n.*\d% /s);
  expect(space.text('out.log')).toBe(lines);
});

test('a scenario is found by a part of its name', async () => {
  const space = benchWorkspace();
  expect((await space.bench(['profile', 'one where', '--smoke'])).stderr).toContain(
    'profiling json/one where/manifold',
  );
  expect(await space.bench(['profile', 'nothing'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('name a suite'),
  });
});

test.skipIf(findPackage('clinic'))('without Clinic.js, it says how to add it', async () => {
  const { code, stderr } = await benchWorkspace().bench(['profile', 'route', '--tool', 'flame'], {
    PATH: '',
  });
  expect(stderr).toContain('npm install --global clinic@13');
  expect(code).toBe(2);
});
