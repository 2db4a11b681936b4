import { SAMPLE_BYTES } from '../../../engine/flow/encoding.js';
import { lastLineEnd, textOf } from '../../../io/read/text.js';
import { type Content, readBytes } from '../read/content.js';
import { MovedError } from './entry.js';
import { type Mark, spotAt } from './mark.js';

/** A multiple of every line end's width. */
const STRIDE_BYTES = 64 * 1024;

/** The place past the last line end in a plain file's first `sizeBytes`. */
export async function markLastLineEnd(
  content: Content,
  sizeBytes: number,
  codePage: string | undefined,
): Promise<Mark> {
  const text = textOf(await readBytes(content, 0, SAMPLE_BYTES), codePage, false);
  let end = 0;
  for (let at = sizeBytes - (sizeBytes % STRIDE_BYTES); at >= 0 && end === 0; at -= STRIDE_BYTES) {
    const length = lastLineEnd(
      text,
      await readBytes(content, at, Math.min(STRIDE_BYTES, sizeBytes - at)),
      at,
    );
    if (length > 0) end = at + length;
  }
  const spot = await spotAt(content, end);
  if (!spot) throw new MovedError();
  return spot.mark;
}
