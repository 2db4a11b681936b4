import { closeSync, fstatSync, readSync } from 'node:fs';

/** The bytes of an open input file, by offset; for a `.gz` file, the bytes that it unpacks to. */
export interface Content {
  readonly fd: number;
  /** Why a compressed file ended early. */
  readonly damage?: string | undefined;
  /** Fills `target`, or as much of it as there are bytes. */
  read(target: Buffer, offset: number): number | Promise<number>;
  sizeBytes(): number | Promise<number>;
  close(): void;
}

export function plainContent(fd: number): Content {
  return {
    fd,
    read(target: Buffer, offset: number): number {
      let filled = 0;
      while (filled < target.length) {
        const count = readSync(fd, target, filled, target.length - filled, offset + filled);
        if (count === 0) break;
        filled += count;
      }
      return filled;
    },
    sizeBytes: () => fstatSync(fd).size,
    close: () => closeSync(fd),
  };
}

/** Up to `length` bytes, in a buffer of their own. */
export async function readBytes(content: Content, offset: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, await content.read(bytes, offset));
}
