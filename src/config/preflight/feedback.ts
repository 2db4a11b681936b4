import { isAbsolute, relative, resolve, sep } from 'node:path';
import { expandPatterns, splitGlob } from '../glob.js';
import { lazy } from '../lazy.js';
import { configError, type LoadedConfig } from '../place.js';
import { allStages, type InputOf, type Plan } from '../plan.js';
import { quote } from '../quote.js';
import { canonicalPath, identityOf } from './files.js';
import type { Output } from './outputs.js';

const HARM = 'the run would overwrite its input or read its own output';

/** Refuses an output that is also the input, under whatever name. */
export function checkFeedback(loaded: LoadedConfig, plan: Plan, outputs: Output[], usesStdio: boolean): void {
  const { input } = plan;
  const inputs = new Map<string | undefined, string>();
  if (input.kind === 'stdin' && usesStdio)
    inputs.set(identityOf(0), 'the input (stdin is redirected from it)');
  if (input.kind === 'file') {
    // A followed file may be missing yet.
    const named = input.patterns.map((pattern) => resolve(input.cwd, pattern));
    for (const path of [...named, ...expandPatterns(input.patterns, input.cwd)]) {
      inputs.set(identityOf(path), `the input ${quote(path)}`);
    }
  }
  inputs.delete(undefined);

  const globs = input.kind === 'file' && outputs.length > 0 ? compileGlobs(input) : [];
  for (const { path, identity, culprit, mode, owner } of outputs) {
    if (identity === undefined) continue;
    const same = inputs.get(identity);
    const glob = globs.find(({ matches }) => matches(path));
    if (!same && !glob) continue;
    const subject =
      typeof mode === 'object' ? `the output ${quote(path)}` : `${quote(path)}, an output of ${owner},`;
    const relation = glob ? `matches the input ${quote(glob.pattern)}` : `is also ${same}`;
    throw configError(loaded, culprit, `${subject} ${relation}, so ${HARM}; write to another place`);
  }

  const stdout = allStages(plan.pipes).find((stage) => stage.kind === 'stdout');
  const same = stdout && (usesStdio || input.kind !== 'stdin') && inputs.get(identityOf(1));
  if (same)
    throw configError(
      loaded,
      stdout,
      `the file on stdout is also ${same}, so ${HARM}; write to another place`,
    );
}

/** Tests for the paths that a glob will find once they exist. */
function compileGlobs({
  patterns,
  cwd,
}: InputOf<'file'>): { pattern: string; matches(path: string): boolean }[] {
  return patterns.flatMap((pattern) => {
    const split = splitGlob(pattern, cwd);
    if (!split) return [];
    const isMatch = lazy<typeof import('picomatch')>('picomatch')(split.glob, { posix: true });
    const isBelow = (base: string, path: string): boolean => {
      const rest = relative(base, path);
      return !isAbsolute(rest) && isMatch(rest.replaceAll(sep, '/'));
    };
    const realBase = canonicalPath(split.base);
    return [
      {
        pattern,
        matches: (path: string) => isBelow(split.base, path) || isBelow(realBase, canonicalPath(path)),
      },
    ];
  });
}
