import { expect, test } from 'vitest';
import { runChaos } from '../../scripts/chaos.js';
import { Tally } from '../../scripts/rig.js';
import { workspace } from '../support/cli.js';

test.skipIf(process.platform !== 'linux')(
  'random kills and rotations lose no line in a file branch, and glue none',
  async () => {
    const result = await runChaos(workspace().dir, 12, 1);
    expect(result.faults).toEqual([]);
    expect(Math.min(result.engineKills, result.childKills, result.rotations)).toBeGreaterThan(0);
    expect(result.branches['all.log'].arrived).toBe(result.lines);
  },
  180_000,
);

test('the count tells lost, repeated, torn and glued lines apart', () => {
  const tally = new Tally().add('<2 .. 2>\n<1 . 1>\n<1 .').add(' 1>\n<2 .\n<2 .<3 ... 3>\n');
  expect(tally.of(4)).toEqual({ arrived: 2, lost: 2, repeated: 1, torn: 1, glued: 1 });
});
