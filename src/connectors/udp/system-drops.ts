import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { AddressInfo } from 'node:net';

const COLUMNS = { address: 1, inode: 9, drops: 12 };

/** Counts the datagrams that Linux discarded because a socket's buffer was full. Other systems do not tell. */
export class SystemDrops {
  readonly #table: string;
  readonly #inode: string | undefined;
  #counted = 0;

  constructor({ family, port }: AddressInfo) {
    this.#table = family === 'IPv6' ? '/proc/net/udp6' : '/proc/net/udp';
    // Node does not tell a socket's descriptor, and another process may have this port on another address.
    const ending = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
    const own = openFiles();
    this.#inode = this.#rows().find(
      (row) => row[COLUMNS.address]?.endsWith(ending) && own.includes(`socket:[${row[COLUMNS.inode]}]`),
    )?.[COLUMNS.inode];
  }

  /** How many there were since the last call. */
  take(): number {
    const total =
      this.#inode && this.#rows().find((row) => row[COLUMNS.inode] === this.#inode)?.[COLUMNS.drops];
    if (!total) return 0;
    // The system's counter has 32 bits.
    const count = (Number(total) - this.#counted) >>> 0;
    this.#counted = Number(total);
    return count;
  }

  #rows(): string[][] {
    const text = attempt(() => readFileSync(this.#table, 'latin1')) ?? '';
    return text.split('\n').map((line) => line.trim().split(/ +/));
  }
}

function openFiles(): (string | undefined)[] {
  const fds = attempt(() => readdirSync('/proc/self/fd')) ?? [];
  return fds.map((fd) => attempt(() => readlinkSync(`/proc/self/fd/${fd}`)));
}

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
