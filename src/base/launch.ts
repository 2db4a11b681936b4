// Compiling a bundle takes longer than all else that a short run does. So the build keeps V8's bytecode
// for it, which is used if this is the Node that made it.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';

export type Launched<Exports> = { exports: Exports; script: Script; cachePath: string };

/** `launcher` is the path of a file in `dist`, and `bundle` the name of another. */
export function launch<Exports>(launcher: string, bundle: string): Launched<Exports> {
  const filename = join(dirname(launcher), bundle);
  const cachePath = `${filename}.${process.version}-${process.platform}-${process.arch}.cache`;
  // The file is one function expression, all in ASCII, so it is neither decoded nor copied.
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData: readCache(cachePath) });
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(filename), filename);
  return { exports: module.exports as Exports, script, cachePath };
}

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
