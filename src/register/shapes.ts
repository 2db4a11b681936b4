// What each version of the replaced packages exports.
import type * as core from '../core/index.js';

export type CoreName = keyof typeof core;

export type Shape =
  /** `module.exports` is this one class or function. */
  | { kind: 'single'; name: CoreName }
  /** Named exports. Importing a `commonjs` package also gives all of them as its default. */
  | { kind: 'commonjs' | 'dual'; names: CoreName[] };

const FILE_STREAMS: CoreName[] = ['ReadStream', 'ReadStreamSync', 'WriteStream', 'WriteStreamSync'];

/** By package, oldest first: each shape, after the last major version that has it. */
export const SHAPES: ReadonlyMap<string, [lastMajor: number, shape: Shape][]> = new Map([
  [
    'minipass',
    [
      [4, { kind: 'single', name: 'Minipass' }],
      [6, { kind: 'dual', names: ['Minipass'] }],
      [7, { kind: 'dual', names: ['Minipass', 'isReadable', 'isStream', 'isWritable'] }],
    ],
  ],
  [
    'minipass-pipeline',
    [
      [2, { kind: 'single', name: 'Pipeline' }],
      [3, { kind: 'dual', names: ['Pipeline'] }],
    ],
  ],
  ['fs-minipass', [[3, { kind: 'commonjs', names: FILE_STREAMS }]]],
  ['@isaacs/fs-minipass', [[4, { kind: 'dual', names: FILE_STREAMS }]]],
  ['stream-connect', [[1, { kind: 'single', name: 'connect' }]]],
]);
