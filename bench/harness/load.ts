import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Jiti } from 'jiti';
import { builtInSuites } from '../suites/index.js';
import { BenchError, messageOf } from './error.js';
import type { Suite, SuiteContext } from './suite.js';
import { collectVitest, importsVitest } from './vitest.js';

const TYPESCRIPT = /\.([cm]?ts|tsx)$/;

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
    if (isVitestFile(from)) return await loadVitest(resolve(from));
    const suite = await importDefault(resolve(from));
    return await (typeof suite === 'function' ? suite({ root, mode }) : suite);
  } catch (error) {
    throw new BenchError(`could not load the suite ${from}: ${messageOf(error)}`);
  }
}

export function isVitestFile(from: string): boolean {
  return !builtInSuites.has(from) && importsVitest(readFileSync(from, 'utf8'));
}

export function checkSuiteExists(from: string): void {
  if (builtInSuites.has(from) || statSync(from, { throwIfNoEntry: false })?.isFile()) return;
  const names = [...builtInSuites.keys()].join(', ');
  throw new BenchError(`${from} is neither a suite file nor a built-in suite (${names})`);
}

async function importDefault(path: string): Promise<unknown> {
  if (TYPESCRIPT.test(path)) {
    const exports = (await (await transpiler(path)).import(path)) as { default?: unknown };
    return exports.default ?? exports;
  }
  // Node remembers a module that failed, and a checkout then tries an older file in its place.
  return (await import(`${pathToFileURL(path).href}?${statSync(path).ctimeMs}-${statSync(path).size}`))
    .default;
}

function loadVitest(path: string): Promise<Suite> {
  const source = readFileSync(path, 'utf8');
  return collectVitest(path, async (api) => {
    const usesMore = /\b(expect|assert|vi)\b[^;]*from ['"]vitest['"]/.test(source);
    const installed = usesMore ? await (await transpiler(path)).import<object>('vitest') : {};
    const jiti = await transpiler(path, { vitest: { ...installed, ...api } });
    return jiti.evalModule(source, { filename: path, async: true, forceTranspile: true });
  });
}

async function transpiler(path: string, virtualModules?: Record<string, unknown>): Promise<Jiti> {
  const { createJiti } = await import('jiti');
  // `interopDefault` would put a proxy in the way of every call of an import.
  return createJiti(path, { interopDefault: false, tsconfigPaths: true, virtualModules });
}
