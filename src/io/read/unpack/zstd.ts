import { setImmediate as nextTurn } from 'node:timers/promises';
import { lazy } from '../../../base/lazy.js';
import { DamageError, UnpackError } from './errors.js';

const OUTPUT_BYTES = 512 * 1024;
/** `ZSTD_inBuffer` and `ZSTD_outBuffer`: an address, a size and a position each. */
const CURSORS_BYTES = 24;
const [INPUT_POSITION, OUTPUT_POSITION] = [2, 5];
const WINDOW_TOO_LARGE = -16;
const CAUSES: Record<number, string> = { [-10]: 'more data follows its end', [-22]: 'wrong checksum' };

interface Libzstd {
  memory: { buffer: ArrayBuffer };
  malloc(sizeBytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** 0 at the end of a frame, and below 0 for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

let loading: Promise<Libzstd | undefined> | undefined;

export async function* unzstd(zstd: Libzstd, pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const context = zstd.ZSTD_createDCtx();
  const cursorsAt = zstd.malloc(CURSORS_BYTES + OUTPUT_BYTES);
  const outputAt = cursorsAt + CURSORS_BYTES;
  // Any call may grow the memory, which empties the views of it.
  const cursors = (): Uint32Array => new Uint32Array(zstd.memory.buffer, cursorsAt, CURSORS_BYTES / 4);
  let inputAt = 0;
  let status = 0;
  try {
    for await (const piece of pieces) {
      zstd.free(inputAt);
      inputAt = zstd.malloc(piece.length);
      new Uint8Array(zstd.memory.buffer).set(piece, inputAt);
      for (let usedBytes = 0, mayHoldMore = false; usedBytes < piece.length || mayHoldMore; ) {
        cursors().set([inputAt, piece.length, usedBytes, outputAt, OUTPUT_BYTES, 0]);
        status = zstd.ZSTD_decompressStream(context, cursorsAt + CURSORS_BYTES / 2, cursorsAt);
        if (status < 0) throw errorOf(status);
        usedBytes = cursors()[INPUT_POSITION] as number;
        const length = cursors()[OUTPUT_POSITION] as number;
        mayHoldMore = length === OUTPUT_BYTES && status > 0;
        if (length > 0) yield Buffer.from(zstd.memory.buffer.slice(outputAt, outputAt + length));
        await nextTurn();
      }
    }
    if (status > 0) throw new DamageError('zstd', 'unexpected end of file');
  } finally {
    zstd.ZSTD_freeDCtx(context);
    zstd.free(cursorsAt);
    zstd.free(inputAt);
  }
}

/**
 * zstddec is libzstd as WebAssembly. Its own loop cannot wait for input and passes over errors, so this takes its
 * instance. Nothing where WebAssembly gets no memory, as under `ulimit -v`.
 */
export function loadLibzstd(): Promise<Libzstd | undefined> {
  loading ??= load().catch(() => undefined);
  return loading;
}

async function load(): Promise<Libzstd | undefined> {
  const { ZSTDDecoder } = lazy<typeof import('zstddec/stream')>('zstddec/stream');
  const decoder = new ZSTDDecoder();
  const { _init: adopt } = decoder;
  let exports: Libzstd | undefined;
  decoder._init = (loaded: { instance: WebAssembly.Instance }): void => {
    adopt(loaded);
    exports = loaded.instance.exports as Libzstd;
  };
  await withoutFetch(() => decoder.init());
  return exports;
}

/** Given `fetch`, zstddec decodes base64 with it. That is slow to load, and under `ulimit -v` it ends the process. */
function withoutFetch<Result>(call: () => Result): Result {
  const fetch = Object.getOwnPropertyDescriptor(globalThis, 'fetch');
  Reflect.deleteProperty(globalThis, 'fetch');
  try {
    return call();
  } finally {
    if (fetch) Object.defineProperty(globalThis, 'fetch', fetch);
  }
}

function errorOf(status: number): UnpackError {
  return status === WINDOW_TOO_LARGE
    ? new UnpackError('it is zstd with a window over 128 MiB; read what `zstd -dc --long=31` prints of it')
    : new DamageError('zstd', CAUSES[status] ?? 'corrupt data');
}
