import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { cpuQuota } from '../../src/base/system-limits.js';
import { workspace } from '../support/cli.js';

const v1 = (group, quota) => ({
  [`cpu${group}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`cpu${group}/cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['v2 in a container', '0::/\n', { 'cpu.max': '150000 100000\n' }, 1.5],
  ['v2 without a quota', '0::/a\n', { 'a/cpu.max': 'max 100000\n' }, Infinity],
  ["v2 under a slice's quota", '0::/a/b\n', { 'a/b/cpu.max': '400 100\n', 'a/cpu.max': '200 100\n' }, 2],
  [
    'v1',
    '3:cpuset:/b\n2:cpuacct,cpu:/a\n0::/\n',
    { ...v1('', -1), ...v1('/a', 50_000), ...v1('/b', 1) },
    0.5,
  ],
  ['v1 in a container', '2:cpu,cpuacct:/docker/f00\n', v1('', 300_000), 3],
  ['v1 without a quota', '2:cpu:/\n', v1('', -1), Infinity],
  ['no cgroups', '', {}, Infinity],
])('the CPU quota: %s', (_, membership, files, cores) => {
  const space = workspace();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(space.path(name)), { recursive: true });
    space.write(name, text);
  }
  expect(cpuQuota(membership, space.dir)).toBe(cores);
});
