import { expect, test, vi } from 'vitest';
import { numbered } from '../../../support/cli.js';
import { folder } from './support.js';

vi.mock('node:fs', async (original) => ({
  ...(await original()),
  watch() {
    throw Object.assign(new Error('ENOSPC: too many watches'), { code: 'ENOSPC' });
  },
}));

test('without watches, the poll finds growth, rotation and new files', async () => {
  const dir = folder();
  dir.write('app.log', numbered(1));
  const run = await dir.open({ patterns: ['*.log'] });
  await run.reaches(numbered(1));
  dir.append('app.log', numbered(1, 1));
  await run.reaches(numbered(2));
  dir.append('app.log', numbered(1, 2));
  dir.rename('app.log', 'app.log.1');
  dir.write('other.log', numbered(1, 3));
  expect(await run.reaches(numbered(4))).toBe(numbered(4));
  expect(run.warnings).toEqual([expect.stringMatching(/cannot watch .* so it is polled/)]);
});
