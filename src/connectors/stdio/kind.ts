import type { InputKind, StageKind } from '../../engine/contract/kind.js';

export const stdinInput: InputKind<'stdin'> = {
  name: 'stdin',
  forms: (f) => ({ stdin: f.input({ stdin: f.optional(f.on(), 'Read standard input.'), ...f.unpacking() }) }),
  plan: () => ({}),
  traits: () => ({ readsStdin: true }),
  describe: () => ['stdin'],
  main: () => import('./source.js'),
};

export const stdoutSink: StageKind<'stdout'> = {
  name: 'stdout',
  forms: (f) => ({ stdout: f.sink({ stdout: f.required(f.on(), 'Write to standard output.') }) }),
  plan: () => ({}),
  traits: () => ({ takes: 'bytes', writesStdout: true }),
  describe: () => ['stdout'],
  main: () => import('./sink.js'),
};
