import { expect, test } from 'vitest';
import { benchWorkspace, COMMIT } from './support.js';

/** One commit for each cost, tagged with its place. The suite reports that cost as the time. */
async function bisect(costs, ...args) {
  const space = benchWorkspace();
  space.write(
    'suite.mjs',
    `import cost from './cost.mjs';
    export default { name: 'mine', cases: [{ name: 'case', implementations: [{ name: 'ours', probe: async () => ({ wallMs: cost }) }] }] };`,
  );
  const commits = costs.map(
    (cost, place) =>
      `echo 'export default ${cost}; // ${place}' > cost.mjs && git add cost.mjs && ${COMMIT} 'number ${place}' && git tag c${place}`,
  );
  await space.sh(['git init -q', ...commits].join(' && '));
  const ended = await space.bench(['bisect', 'suite.mjs', ...args]);
  return { ...ended, status: (await space.sh('git status --porcelain')).stdout };
}

test.each([
  ['a step', [100, 100, 100, 100, 100, 130, 130], /commit is \w{40} number 5\n$/],
  ['a creep, where it passes the threshold', [100, 102, 104, 106, 108, 110], /commit is \w{40} number 3\n$/],
  ['a step beyond a broken commit', [100, 100, '?', 100, 130], /commit is \w{40} number 4\n$/],
  ['a step that a broken commit may hide', [100, 100, '?', 130], /one of these.*\n.*number 2\n.*number 3\n$/],
])('bisect finds %s', async (_, costs, finding) => {
  const { code, stdout, stderr, status } = await bisect(costs, '--good', 'c0');
  expect(stdout, stderr).toMatch(finding);
  expect([code, status]).toEqual([0, '?? suite.mjs\n']);
});

test.each([
  [['--good', 'c0', '--bad', 'c1'], 'c1 against c0 is same, not slower'],
  [['--good', 'c2', '--bad', 'c0'], 'must be an ancestor'],
])('bisect %j blames no commit', async (args, message) => {
  const { code, stdout, stderr } = await bisect([100, 100, 130], ...args);
  expect(stderr).toContain(message);
  expect([code, stdout]).toEqual([2, '']);
});
