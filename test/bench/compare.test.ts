import { describe, expect, test } from 'vitest';
import { benchWorkspace } from './support.js';

describe('two commands', () => {
  test('are run in pairs, and the verdict is printed, stored and told by the exit status', async () => {
    const space = benchWorkspace();
    const commands = ['--base', 'printf b >> order', '--head', 'printf h >> order'];
    const { code, stdout } = await space.bench([
      'compare',
      ...commands,
      '--runs',
      '4',
      '--out',
      'result.json',
    ]);
    const { verdict, cases } = space.json('result.json');
    expect(space.text('order')).toMatch(/^bh(bhhb|hbbh){2,6}$/);
    expect(cases[0].first.head).toHaveLength(4);
    expect(stdout).toContain(`Verdict: ${verdict}`);
    expect(code).toBe(verdict === 'slower' ? 1 : 0);
  });

  test.each([
    [['--base', 'true', '--head', 'echo broken >&2; exit 1'], /on the head .*status 1\nbroken/],
    [['--base', 'no-such-program', '--head', 'true'], /on the base .*status 127/],
    [['--base', 'true', '--head', 'echo >> runs; test $(wc -l < runs) -lt 5'], /on the head .*status 1/],
    [['--base', 'true'], /both --base and --head/],
    [['--base', 'true', '--head', 'true', '--threshold', 'some'], /Expected a percentage/],
    [['--base-ref', 'HEAD'], /inside a git repository/],
  ])('%j is exit 2, with no verdict', async (args, message) => {
    const { code, stdout, stderr } = await benchWorkspace().bench(['compare', ...args]);
    expect(stderr).toMatch(message);
    expect([code, stdout]).toEqual([2, '']);
  });
});

describe("a git ref of a user's project", () => {
  /** Its build copies cost.mjs to dist/, and its suite, which is not committed, reports that cost as the time. */
  async function project({ build = 'helper && mkdir dist && cp cost.mjs dist/' } = {}) {
    const space = benchWorkspace();
    const manifest = (script) =>
      JSON.stringify({ devDependencies: { helper: '1' }, scripts: { build: script } });
    space.write('package.json', manifest(build));
    space.write('.gitignore', 'node_modules\ndist\n');
    space.write('cost.mjs', 'export default 10;');
    const { code, stderr } = await space.sh(`
      mkdir -p node_modules/.bin && printf '#!/bin/sh\\n' > node_modules/.bin/helper && chmod +x node_modules/.bin/helper
      git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm first`);
    expect(code, stderr).toBe(0);
    space.write('package.json', manifest('helper && mkdir dist && cp cost.mjs dist/'));
    space.write(
      'suite.mjs',
      `import cost from './dist/cost.mjs';
      const implementations = [{ name: 'ours', probe: async () => ({ wallMs: cost }) }, { name: 'peer', command: 'false' }];
      export default { name: 'mine', cases: [{ name: 'case', implementations }] };`,
    );
    const compare = (...args) =>
      space.bench(['compare', '--quick', '--out', 'result.json', '--base-ref', ...args]);
    return { ...space, compare };
  }

  test.each([
    [13, 'slower', 1],
    [10, 'same', 0],
    [5, 'faster', 0],
  ])('a cost of 10, now %i, is %s', async (cost, verdict, status) => {
    const space = await project();
    space.write('cost.mjs', `export default ${cost};`);
    const { code, stderr } = await space.compare('HEAD', 'suite.mjs');
    expect(code, stderr).toBe(status);
    expect(space.json('result.json')).toMatchObject({ verdict, cases: [{ name: 'mine/case/ours' }] });
    expect(space.json('result.json').cases[0].ratio.value).toBeCloseTo(cost / 10);
    expect([space.exists('dist'), space.exists('node_modules/.bin/helper')]).toEqual([false, true]);
  });

  test.each([
    ['does not exist', {}, ['nowhere', 'suite.mjs'], /nowhere is no commit/],
    [
      'cannot be built',
      { build: 'echo syntax error; false' },
      ['HEAD', 'suite.mjs'],
      /could not build HEAD.*syntax error/s,
    ],
    ['lacks the code', { build: 'true' }, ['HEAD', 'suite.mjs'], /in HEAD at \w+: could not load the suite/],
    ['is not Manifold', {}, ['HEAD', 'core'], /builds no dist\/core\.js/],
  ])('a ref that %s is exit 2', async (_, options, args, message) => {
    const space = await project(options);
    const { code, stderr } = await space.compare(...args);
    expect(stderr).toMatch(message);
    expect([code, space.exists('result.json')]).toEqual([2, false]);
  });
});

test('calibrate counts one verdict for each trial of each scenario, with the pairs asked for', async () => {
  const { code, stdout } = await benchWorkspace().bench(['calibrate', '--trials', '1', '--runs', '4']);
  const rows = [...stdout.matchAll(/ (\d+) +1 +([01]) +([01]) +([01]) +([01]) +(?:under|at least)/g)];
  expect(rows.map(([, pairs]) => pairs)).toEqual(['4', '4', '2', '4']);
  for (const row of rows) expect(row.slice(2).sort().join('')).toBe('0001');
  expect(code).toBe(0);
});
