// Tests that need what not every machine has. skipped-reporter.ts names those that were skipped.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { TestRunner } from 'vitest';

const isOnPath = (tool) => process.env.PATH.split(delimiter).some((dir) => existsSync(join(dir, tool)));
const skipFor = (what) => TestRunner.getCurrentTest().context.skip(`needs ${what}`);

/**
 * Call it in a test or in `beforeEach`. Without the tool the test is skipped, or fails if CI is set, so add
 * the tool to the list in .ci/run. `isUsable` is for a tool that takes more than being on the PATH.
 */
export function needTool(tool, isUsable = isOnPath(tool)) {
  if (isUsable) return;
  if (process.env.CI) throw new Error(`this test needs ${tool}, and CI may not skip it`);
  skipFor(tool);
}

/** For a test that mounts a small disk of its own. A host may forbid that, so CI may skip it too. */
export function needMount() {
  if (spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status !== 0) {
    skipFor('the right to mount (unshare -rm)');
  }
}
