import type { Packing } from '../packing.js';
import { UnpackError } from './errors.js';
import { gunzip } from './gzip.js';
import { unpackByProgram } from './program.js';
import { loadLibzstd, unzstd } from './zstd.js';

/** The most that a piece of input may hold: zlib unpacks a whole piece at once, to as much as a thousand times that. */
export const PIECE_BYTES = 64 * 1024;

/** What the pieces unpack to, up to an `UnpackError`. The pieces are kept; `return` frees all that it holds. */
export async function* unpack(packing: Packing, pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  if (packing === 'zip') throw new UnpackError('it is a zip archive; read what `unzip -p` prints of it');
  const libzstd = packing === 'zstd' ? await loadLibzstd() : undefined;
  if (packing === 'gzip') yield* gunzip(pieces);
  else if (libzstd) yield* unzstd(libzstd, pieces);
  else yield* unpackByProgram(packing, pieces);
}
