import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BenchError } from '../harness/error.js';
import { freeBytes } from '../harness/folder.js';
import { type CorpusKind, generateBlock } from './generate.js';
import { type Logs, readLogs } from './read.js';

const NEWLINE = 0x0a;
/** Far more than a branch predictor or a compressor remembers. */
const GENERATED_BYTES = 32e6;
const LEAST_BLOCK_BYTES = 1e6;

export type { CorpusKind };

/** A file that holds a block of whole lines, `times` times. So the right output is known from the block alone. */
export interface Corpus {
  path: string;
  block: Buffer;
  times: number;
  bytes: number;
}

export interface CorpusOptions {
  seed: number;
  /** Every kind but `json` and `tenants` has the size of `text`. */
  sizeBytes: Record<'text' | 'json', number>;
  /** A file or folder of the user's logs. */
  corpus?: string;
}

/** Makes each corpus when it is first asked for. */
export class Corpora {
  static readonly empty: Corpus = { path: '/dev/null', block: Buffer.alloc(0), times: 0, bytes: 0 };
  /** For each kind that was used: `generated`, or the names of the user's files. */
  readonly origins: Partial<Record<CorpusKind, string>> = {};
  readonly #dir: string;
  readonly #options: CorpusOptions;
  readonly #logs: Partial<Record<CorpusKind, Logs>>;
  readonly #lines = new Map<CorpusKind, Buffer>();
  readonly #made = new Map<string, Corpus>();

  constructor(dir: string, options: CorpusOptions) {
    this.#dir = dir;
    this.#options = options;
    this.#logs = options.corpus === undefined ? {} : readLogs(options.corpus, options.sizeBytes.text);
  }

  get({ kind, share = 1 }: { kind: CorpusKind; share?: number }): Corpus {
    const wantedBytes = Math.ceil(this.#sizeBytesOf(kind) * share);
    const path = join(this.#dir, `${kind}-${wantedBytes}`);
    const corpus =
      this.#made.get(path) ?? this.#write(path, blockOf(this.#linesOf(kind), wantedBytes), wantedBytes);
    this.#made.set(path, corpus);
    return corpus;
  }

  release(): void {
    for (const path of this.#made.keys()) rmSync(path);
    this.#made.clear();
  }

  #sizeBytesOf(kind: CorpusKind): number {
    return this.#options.sizeBytes[kind === 'json' || kind === 'tenants' ? 'json' : 'text'];
  }

  #linesOf(kind: CorpusKind): Buffer {
    const own = this.#logs[kind];
    const lines =
      own?.lines ??
      this.#lines.get(kind) ??
      generateBlock(kind, this.#options.seed, Math.min(this.#sizeBytesOf(kind), GENERATED_BYTES));
    this.#lines.set(kind, lines);
    this.origins[kind] = own?.names.join(', ') ?? 'generated';
    return lines;
  }

  #write(path: string, block: Buffer, wantedBytes: number): Corpus {
    const times = Math.ceil(wantedBytes / block.length);
    const bytes = times * block.length;
    if (bytes > freeBytes(this.#dir)) {
      throw new BenchError(
        `no room for ${bytes} bytes of input in ${this.#dir}; give a smaller --size or another --scratch`,
      );
    }
    const fd = openSync(path, 'w');
    try {
      for (let tile = 0; tile < times; tile++) writeFileSync(fd, block);
    } finally {
      closeSync(fd);
    }
    return { path, block, times, bytes };
  }
}

/** Cut at a line's end when there is too much, and repeated when there is too little to write efficiently. */
function blockOf(lines: Buffer, wantedBytes: number): Buffer {
  if (lines.length >= wantedBytes) return lines.subarray(0, lines.indexOf(NEWLINE, wantedBytes - 1) + 1);
  const copies = Math.ceil(Math.min(wantedBytes, LEAST_BLOCK_BYTES) / lines.length);
  return copies > 1 ? Buffer.alloc(lines.length * copies, lines) : lines;
}
