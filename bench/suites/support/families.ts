// The stream libraries of the `core` suite, each behind the few methods that they share.
import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import { loadPackage } from '../../harness/packages.js';
import { importBuilt } from './built.js';

export type ChunkKind = 'buffers' | 'strings' | 'objects';

export interface Chunk {
  length: number;
}

export interface Destination extends EventEmitter {
  write(chunk: Chunk, encoding?: unknown, done?: unknown): boolean;
  end(): unknown;
}

export interface Through extends Destination {
  pipe(destination: Destination): unknown;
}

export type ThroughClass = new (options?: object) => Through;

export interface Family {
  name: string;
  needs?: string[];
  load: (root: string) => ThroughClass | Promise<ThroughClass>;
  /** The options with which it passes each kind of chunk on unconverted. */
  options: Partial<Record<ChunkKind, object>>;
  hasOnePipe?: boolean;
}

type MinipassExports = { Minipass: ThroughClass };

const objects = { objectMode: true };
const minipassOptions = { strings: { encoding: 'utf8' }, objects };

export const OURS: Family = {
  name: 'manifold',
  load: async (root) => (await importBuilt<MinipassExports>(root, 'core.js')).Minipass,
  options: minipassOptions,
};

export const PEERS: Family[] = [
  {
    name: 'minipass',
    needs: ['npm:minipass@7'],
    load: () => loadPackage<MinipassExports>('minipass@7').Minipass,
    options: minipassOptions,
  },
  {
    name: 'node:stream',
    load: () => PassThrough as unknown as ThroughClass,
    options: { strings: { decodeStrings: false, encoding: 'utf8' }, objects },
  },
  {
    name: 'streamx',
    needs: ['npm:streamx'],
    load: () => loadPackage<{ PassThrough: ThroughClass }>('streamx').PassThrough,
    options: {},
    hasOnePipe: true,
  },
];

/** The limit: a method call for each hop, and nothing else. */
export const BARE: Family = { name: 'a bare call', load: () => BareCall, options: {} };

class BareCall extends EventEmitter implements Through {
  #next!: Destination;

  pipe(destination: Destination): void {
    this.#next = destination;
  }

  write(chunk: Chunk): boolean {
    return this.#next.write(chunk);
  }

  end(): void {
    this.#next.end();
  }
}
