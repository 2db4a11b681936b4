import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, workspace } from './cli.js';

test('a missing tool is named at the end of a run, and fails it in CI', async () => {
  const space = workspace();
  const support = (name) => join(root, 'test/support', name);
  space.write(
    'some.test.js',
    `import { needTool } from ${JSON.stringify(support('tools.ts'))};
    test('has it', () => needTool('sh'));
    test('lacks it', () => needTool('no-such-tool'));`,
  );
  const args = ['run', '--globals', '--reporter=default', `--reporter=${support('skipped-reporter.ts')}`];
  const bin = join(root, 'node_modules/vitest/vitest.mjs');
  const [local, inCi] = await Promise.all(
    ['', 'true'].map((CI) => space.run(args, '', { bin, env: { CI } })),
  );
  expect(local.stdout).toMatch(/for want of a tool:\n {2}needs no-such-tool: some.test.js > lacks it\n$/);
  expect(inCi.stderr).toContain('needs no-such-tool, and CI may not skip it');
  expect([local.code, inCi.code]).toEqual([0, 1]);
});
