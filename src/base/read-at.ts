import { closeSync, openSync, readSync } from 'node:fs';

/** Empty if the file cannot be read, as when it may only be written or run. */
export function readAt(path: string, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
  } catch {
    return bytes.subarray(0, 0);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
