import { expect, test } from 'vitest';
import { collectVitest } from '../../bench/harness/vitest.js';
import { benchWorkspace } from './support.js';

test('a TypeScript suite and a vitest bench file run, with the TypeScript that they import', async () => {
  const space = benchWorkspace();
  space.write('lib.ts', 'enum Unit { One = 1 }\nexport const roll = (): number => Math.random() * Unit.One;');
  space.write('fixture.txt', 'here');
  space.write(
    'suite.ts',
    `import { roll } from './lib.js';
    const verify: boolean = false;
    export default { name: 'typed', cases: [{ name: 'dice', verify, implementations: [{ name: 'roll', task: () => roll }] }] };`,
  );
  space.write(
    'dice.bench.js',
    `import { readFileSync, writeFileSync } from 'node:fs';
    import { bench, describe } from 'vitest';
    import { roll } from './lib';
    let text;
    describe('dice', () => {
      bench('roll', () => text.length + roll(), {
        setup: () => { text = readFileSync('fixture.txt', 'utf8'); },
        teardown: () => writeFileSync('done', text),
      });
    });`,
  );
  const { code, stdout, stderr } = await space.bench(['run', 'suite.ts', 'dice.bench.js', '--smoke']);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/\ntyped\n.*dice +roll +\d.*\ndice\n.*dice +roll +\d/s);
  expect(space.text('done')).toBe('here');
});

async function namesIn(file) {
  const { cases } = await collectVitest('dir/sort.bench.ts', file);
  return cases.flatMap(({ name, implementations }) => implementations.map((each) => `${name}/${each.name}`));
}
const work = () => {};

test("vitest's blocks, tables and modifiers name and choose the cases", async () => {
  const names = await namesIn(({ bench, describe }) => {
    bench(work, work);
    bench('work', work);
    bench.skip('skipped', work);
    bench.todo('later');
    describe.skipIf(true)('off', () => bench('never', work));
    describe.each([[1], [2]])('size %i', async (size) => {
      await null;
      describe.for([{ kind: 'up' }])('$kind', ({ kind }) => bench(kind + size, work));
    });
  });
  expect(names).toEqual(['sort/work', 'sort/work (2)', 'size 1 > up/up1', 'size 2 > up/up2']);
  expect(
    await namesIn(({ bench, describe }) => {
      bench('a', work);
      describe.only('b', () => bench('c', work));
    }),
  ).toEqual(['b/c']);
  await expect(namesIn(({ test }) => test('a', work))).rejects.toThrow('runs no `bench`');
});
