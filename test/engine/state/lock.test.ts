import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lockStateDir } from '../../../src/engine/state/lock.js';
import { workspace } from '../../support/cli.js';

test.each(['state', `${'long/'.repeat(40)}state`])(
  'one holder at a time, who leaves nothing behind (%#)',
  async (name) => {
    const dir = workspace().path(name);
    const first = await lockStateDir(dir);
    const message = expect.stringContaining(`process ${process.pid} on `);
    await expect(lockStateDir(dir)).rejects.toMatchObject({ code: 'ERR_STATE_LOCKED', message });
    await Promise.all([first.release(), first.release()]);
    const second = await lockStateDir(dir);
    await second.release();
    expect([first.recovering, second.recovering, readdirSync(dir)]).toEqual([false, false, []]);
  },
);

test('of many that start at once, exactly one wins', async () => {
  const { dir } = workspace();
  const results = await Promise.allSettled(Array.from({ length: 12 }, () => lockStateDir(dir)));
  const winners = results.filter(({ status }) => status === 'fulfilled');
  expect(winners.map(({ value }) => value.recovering)).toEqual([false]);
  await winners[0].value.release();
});

test('a version 1 claim from before a reboot is not in the way, though its pid is in use', async () => {
  const space = workspace();
  const claim = `{"version":1,"pid":${process.pid},"host":"logs","since":"2026-01-01T00:00:00.000Z"}\n`;
  writeFileSync(space.path(`lock-${process.pid}-k3x9`), claim);
  const lock = await lockStateDir(space.dir);
  await lock.release();
  expect([lock.recovering, readdirSync(space.dir)]).toEqual([true, []]);
});

test('a stateDir that is a file is refused', async () => {
  const space = workspace();
  space.write('state', '');
  const message = expect.stringMatching(/cannot use stateDir .* must be a folder/);
  await expect(lockStateDir(space.path('state'))).rejects.toMatchObject({ code: 'ERR_CONFIG', message });
});
