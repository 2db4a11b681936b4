import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { builtInSuites } from '../suites/index.js';
import { BenchError, messageOf } from './error.js';
import type { Suite, SuiteContext } from './suite.js';

/** Enough to load the same suite again in another process. */
export interface SuiteSource extends SuiteContext {
  /** A built-in suite's name, or a module's path. */
  from: string;
}

export async function loadSuite({ from, root, mode }: SuiteSource): Promise<Suite> {
  const builtIn = builtInSuites.get(from);
  if (builtIn) return { name: from, cases: builtIn({ root, mode }) };
  checkSuiteExists(from);
  try {
    const { default: suite } = await import(pathToFileURL(resolve(from)).href);
    return await (typeof suite === 'function' ? suite({ root, mode }) : suite);
  } catch (error) {
    throw new BenchError(`could not load the suite ${from}: ${messageOf(error)}`);
  }
}

export function checkSuiteExists(from: string): void {
  if (builtInSuites.has(from) || statSync(from, { throwIfNoEntry: false })?.isFile()) return;
  const names = [...builtInSuites.keys()].join(', ');
  throw new BenchError(`${from} is neither a suite file nor a built-in suite (${names})`);
}
