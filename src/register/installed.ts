import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { SHAPES, type Shape } from './shapes.js';

interface Manifest {
  name: string;
  version: string;
}

/** By the path of the package's entry. */
const known = new Map<string, Shape | undefined>();

/**
 * The shape of the version that `parent`, a path or a file URL, would get for `specifier`: the newest if none is
 * installed. Undefined if it is not to be replaced.
 */
export function shapeFor(specifier: string, parent: string | null | undefined): Shape | undefined {
  const shapes = SHAPES.get(specifier);
  if (shapes === undefined) return undefined;
  let entry: string;
  try {
    entry = createRequire(parent ?? join(process.cwd(), 'index.js')).resolve(specifier);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND' ? shapes.at(-1)?.[1] : undefined;
  }
  if (!known.has(entry)) known.set(entry, shapeAt(entry));
  return known.get(entry);
}

function shapeAt(entry: string): Shape | undefined {
  const { name, version } = manifestAbove(entry) ?? { name: 'a package with no version', version: '' };
  const major = Number.parseInt(version, 10);
  const shape = SHAPES.get(name)?.find(([lastMajor]) => major <= lastMajor)?.[1];
  if (shape === undefined) {
    process.emitWarning(
      `manifold-streams/register does not know ${name} ${version}, so ${entry} is used as it is`,
    );
  }
  return shape;
}

/** A package.json further inside a package may hold only a `type`. */
function manifestAbove(path: string): Manifest | undefined {
  const dir = dirname(path);
  if (dir === path) return undefined;
  const file = join(dir, 'package.json');
  const manifest = existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8').trim()) as Manifest) : undefined;
  return manifest?.version ? manifest : manifestAbove(dir);
}
