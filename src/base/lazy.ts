import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);

/** Loads a dependency when a run first needs it: `lazy<typeof import('yaml')>('yaml')`. */
export function lazy<Exports>(name: string): Exports {
  return require(name) as Exports;
}

/** The path of a built file, such as a worker's script or the kernels. */
export function distPath(name: string): string {
  // The programs lie beside it, and resolving would cost them the loading of Node's ES module resolver.
  return import.meta.url.endsWith('.cjs')
    ? fileURLToPath(new URL(name, import.meta.url))
    : require.resolve(`#dist/${name}`);
}
