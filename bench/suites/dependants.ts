import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { programPath } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext } from '../harness/suite.js';
import { copyIn } from './support/expected.js';

/** Whole processes, so that what the hook adds to the start counts too. */
export function dependants({ root, mode }: SuiteContext): Case[] {
  const hook = ['--import', pathToFileURL(join(root, 'dist/register.js')).href];
  const small = Array.from({ length: { full: 2000, quick: 200, smoke: 5 }[mode] }, (_, index) => ({
    path: `tree/${index}`,
    text: `a line in small file ${index}\n`.repeat(1 + ((index * 37) % 400)),
  }));
  const files = Object.fromEntries(small.map(({ path, text }) => [path, text]));

  return (['tar', 'cacache'] as const).flatMap((name): Case[] => {
    const implementations = (path: string): Implementation[] => {
      const run = (label: string, flags: string[], entry: string): Implementation => ({
        name: label,
        needs: [name === 'tar' ? 'npm:tar@7' : 'npm:cacache'],
        command: [process.execPath, ...flags, programPath('dependant'), entry, path],
        ...(path === 'tree' && { files }),
      });
      // The main entry of tar is a bundle with minipass inside, which no hook can reach.
      const entry = name === 'tar' ? 'tar/raw' : name;
      const bundled = name === 'tar' ? [run('its bundle', [], name)] : [];
      return [run('with the hook', hook, entry), run('without', [], entry), ...bundled];
    };
    return [
      {
        name: `${name}, a large file`,
        input: { kind: 'text', share: 1 / 8 },
        expected: copyIn('out/input'),
        implementations: implementations('input'),
      },
      {
        name: `${name}, small files`,
        quick: false,
        expected: Object.fromEntries(small.map(({ path, text }) => [`out/${path}`, text])),
        implementations: implementations('tree'),
      },
    ];
  });
}
