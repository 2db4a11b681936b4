// Small conversions from what users write to what a plan holds.
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { describeValue, quote } from '../../base/quote.js';
import { Zone } from '../../base/time/zone.js';
import type { Site } from '../place.js';
import type { Address } from '../plan.js';

export function listOf<Item extends string | number>(value: Item | readonly Item[]): Item[] {
  return typeof value === 'object' ? [...value] : [value];
}

/** `a, b["c,d"]` as a list of two. */
export function splitAtCommas(text: string): string[] {
  const items = `,${text}`.matchAll(/,((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^,])*)/g);
  return Array.from(items, ([, item = '']) => item.trim());
}

/** Plans each item of a list, or a lone value. */
export function planEach<Planned>(
  value: string | readonly string[],
  site: Site,
  plan: (item: string, site: Site) => Planned,
): Planned[] {
  return typeof value === 'string'
    ? [plan(value, site)]
    : value.map((item, index) => plan(item, site.at(index)));
}

/** A stage's `zone`. */
export function planZone(name: string | undefined, stage: Site): string | undefined {
  try {
    new Zone(name);
    return name;
  } catch {
    throw stage.at('zone').error(`expected a time zone such as "Europe/Berlin", got ${describeValue(name)}`);
  }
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

export function outputPath(path: string, site: Site): string {
  if (path === '-') throw site.error('for standard output, write "/dev/stdout" in place of "-"');
  if (path.endsWith('/')) throw site.error(`${quote(path)} names a folder; add a file name`);
  return absolutePath(path);
}

/** `HOST:PORT`, `[::1]:PORT`, `:PORT` or `PORT`. Only a listener may ask for port 0. */
export function planAddress(value: string | number, site: Site, minPort: 0 | 1): Address {
  const [, ipv6, name, digits] =
    /^(?:(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\p{L}\p{N}_.-]*)):)?(\d{1,5})$/iu.exec(String(value).trim()) ??
    [];
  const port = Number(digits);
  if (port >= minPort && port <= 65_535) return { host: ipv6 ?? (name || '127.0.0.1'), port };
  const expected = `"HOST:PORT", "[IPV6]:PORT" or a port, with a port from ${minPort} to 65535`;
  throw site.error(`expected ${expected}, got ${describeValue(value)}`);
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
