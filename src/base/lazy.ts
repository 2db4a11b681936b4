import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** Loads a dependency when a run first needs it: `lazy<typeof import('yaml')>('yaml')`. */
export function lazy<Exports>(name: string): Exports {
  return require(name) as Exports;
}

/** The path of a built file, such as a worker's script or the kernels. */
export function distPath(name: string): string {
  return require.resolve(`#dist/${name}`);
}
