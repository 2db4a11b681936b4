import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../base/error.js';
import { importModule } from '../../base/import-module.js';
import { lazy } from '../../base/lazy.js';
import { redact, shorten } from '../../base/quote.js';
import { fileError, type Position } from '../place.js';
import type { ConfigText } from './read.js';

const importCounts = new Map<string, number>();

/** Runs a config written in JavaScript, and returns what it exports. */
export async function runScript(file: string, source: ConfigText): Promise<unknown> {
  let path = file;
  let value: unknown;
  try {
    path = realpathSync(file);
    const run = /\.mjs$/i.test(file) ? undefined : compileCommonJs(path, source.text);
    value = await (run ? run() : importDefault(path, source));
  } catch (error) {
    // No `cause`: the stack of a syntax error quotes the line.
    const text = withoutSecrets(messageOf(error).split('\n')[0] ?? '', source.text);
    const isModule = /token 'export'|import statement outside/.test(text) && !/\.mjs$/i.test(file);
    const remedy = isModule ? '; to use import and export here, rename the file to .mjs' : '';
    throw fileError(file, positionOf(error, path), `cannot load the config: ${shorten(text)}${remedy}`);
  }
  if (value !== undefined) return value;
  throw fileError(file, undefined, 'it exports no config; use "export default" or "module.exports ="');
}

/** Node would refuse `module.exports` in a `"type": "module"` package. Gives `undefined` for an ES module. */
function compileCommonJs(path: string, text: string): (() => unknown) | undefined {
  const vm = lazy<typeof import('node:vm')>('node:vm');
  try {
    const body = vm.compileFunction(text, ['exports', 'require', 'module', '__filename', '__dirname'], {
      filename: path,
      importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    });
    return () => {
      const exports = {};
      const module: { exports: { default?: unknown } | undefined } = { exports };
      body.call(exports, exports, createRequire(path), module, path, dirname(path));
      if (module.exports === exports && Object.keys(exports).length === 0) return undefined;
      return module.exports?.default ?? module.exports;
    };
  } catch (error) {
    if (/\.cjs$/i.test(path) || !/^\s*(import|export)\b|\bexport default\b/m.test(text)) throw error;
    return undefined;
  }
}

async function importDefault(path: string, { text, isUtf16 }: ConfigText): Promise<unknown> {
  // Node reads a module as UTF-8 only.
  const url = isUtf16 ? `data:text/javascript,${encodeURIComponent(text)}` : pathToFileURL(path).href;
  // It also keeps a module for good, so a reload has to ask by another URL.
  const count = importCounts.get(url) ?? 0;
  importCounts.set(url, count + 1);
  return (await importModule(count > 0 ? `${url}#${count}` : url)).default;
}

/** An error may name a word of the source, as in `hunter2 is not defined`. */
function withoutSecrets(message: string, text: string): string {
  const secrets = text.match(/(?<=(?:token|password)["']?\s{0,9}[:=]).*|:\/\/.{1,2048}@/gi) ?? [];
  const words = new Set(secrets.join(' ').match(/[\p{L}\p{N}_$]+/gu));
  return redact(message.replace(/data:text\/javascript,\S*/g, 'the config')).replace(
    /[\p{L}\p{N}_$]+/gu,
    (word) => (words.has(word) ? '***' : word),
  );
}

function positionOf(error: unknown, path: string): Position | undefined {
  const stack = String((error as { stack?: unknown } | null | undefined)?.stack);
  const [, afterPath = ''] = stack.replaceAll(pathToFileURL(path).href, path).split(path);
  // A frame is `path:line:column`; a syntax error is `path:line`, the source line, and a caret.
  const [, line, column, indent] = /^(?:#\d+)?:(\d+)(?::(\d+)|\n.*\r?\n([ \t]*))/.exec(afterPath) ?? [];
  return line ? { line: Number(line), column: Number(column ?? (indent?.length ?? 0) + 1) } : undefined;
}
