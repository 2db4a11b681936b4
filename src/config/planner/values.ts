// Small conversions from what users write to what a plan holds.
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { configError, type LoadedConfig } from '../place.js';
import type { Address, Place, Program } from '../plan.js';
import { describeValue, quote, redact } from '../quote.js';
import type { Arguments, Environment } from '../types.js';

export function listOf<Item extends string | number>(value: Item | readonly Item[]): Item[] {
  return typeof value === 'object' ? [...value] : [value];
}

export function powerOfTwo(bytes: number): number {
  return 2 ** Math.ceil(Math.log2(bytes));
}

/** Without this, a sink would create a folder called `~`. */
export function expandHome(path: string): string {
  return path === '~' || path.startsWith('~/') ? homedir() + path.slice(1) : path;
}

export function absolutePath(path: string, base = '.'): string {
  return resolve(base, expandHome(path));
}

/** A `file:` URL is what `import.meta.resolve` gives a script that names a module beside it. */
export function modulePath(loaded: LoadedConfig, path: string, place: Place): string {
  if (!path.startsWith('file://')) return absolutePath(path, loaded.origin?.dir);
  try {
    return fileURLToPath(path);
  } catch {
    throw configError(loaded, place, `${quote(path)} is not the URL of a local file; write a path`);
  }
}

export function outputPath(loaded: LoadedConfig, path: string, place: Place): string {
  if (path === '-')
    throw configError(loaded, place, 'for standard output, write "/dev/stdout" in place of "-"');
  if (path.endsWith('/')) throw configError(loaded, place, `${quote(path)} names a folder; add a file name`);
  return absolutePath(path);
}

export function planProgram(
  config: Environment & ({ bin: string; args?: Arguments } | { shell: string }),
): Program {
  const cwd = config.cwd && absolutePath(config.cwd);
  const env =
    config.env &&
    Object.fromEntries(Object.entries(config.env).map(([name, value]) => [name, String(value)]));
  if ('shell' in config) {
    const command = redact(config.shell);
    return process.platform === 'win32'
      ? { bin: process.env.ComSpec ?? 'cmd.exe', args: ['/d', '/s', '/c', config.shell], cwd, env, command }
      : { bin: '/bin/sh', args: ['-c', config.shell], cwd, env, command };
  }
  const args = listOf<string | number>(config.args ?? []).map(String);
  const words = [config.bin, ...args].map((word) => (/^[^\s"']+$/.test(word) ? word : JSON.stringify(word)));
  return { bin: expandHome(config.bin), args, cwd, env, command: redact(words.join(' ')) };
}

/** `HOST:PORT`, `[::1]:PORT`, `:PORT` or `PORT`. Only a listener may ask for port 0. */
export function planAddress(
  loaded: LoadedConfig,
  value: string | number,
  place: Place,
  minPort: 0 | 1,
): Address {
  const [, ipv6, name, digits] =
    /^(?:(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\p{L}\p{N}_.-]*)):)?(\d{1,5})$/iu.exec(String(value).trim()) ??
    [];
  const port = Number(digits);
  if (port >= minPort && port <= 65_535) return { host: ipv6 ?? (name || '127.0.0.1'), port };
  const expected = `"HOST:PORT", "[IPV6]:PORT" or a port, with a port from ${minPort} to 65535`;
  throw configError(loaded, place, `expected ${expected}, got ${describeValue(value)}`);
}
