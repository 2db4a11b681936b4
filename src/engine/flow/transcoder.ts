import { lazy } from '../../config/lazy.js';

export interface Transcoder {
  write(bytes: Buffer): Buffer;
  /** What stands for a character that was left unfinished. */
  end(): Buffer;
}

/** Turns consecutive pieces of text, cut anywhere, into UTF-8. */
export function createTranscoder(encoding: string, stripBOM: boolean): Transcoder {
  const decoder = lazy<typeof import('iconv-lite')>('iconv-lite').getDecoder(encoding, { stripBOM });
  let held = '';
  return {
    write(bytes: Buffer): Buffer {
      const text = held + decoder.write(bytes);
      // The big-endian decoder hands out half a surrogate pair if a piece ends there.
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      return Buffer.from(text.slice(0, text.length - held.length));
    },
    end: () => Buffer.from(held + (decoder.end() ?? '')),
  };
}
