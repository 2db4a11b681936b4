import { closeSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { BenchError, messageOf } from '../harness/error.js';

const NEWLINE = 0x0a;
/** The block is held in memory, and the right output is worked out from it line by line. */
const MOST_BYTES = 256e6;
const LOG_NAME = /\.(log|jsonl|ndjson)(\.\d+)?$/i;

export interface Logs {
  names: string[];
  lines: Buffer;
}

/** The user's logs as whole lines: all of them for `text`, and the files of JSON objects for `json`. */
export function readLogs(path: string, wantedBytes: number): { text?: Logs; json?: Logs } {
  const files: Logs[] = [];
  let roomBytes = Math.min(wantedBytes, MOST_BYTES);
  try {
    for (const file of filesAt(path)) {
      const lines = roomBytes > 0 ? readLines(file, roomBytes) : Buffer.alloc(0);
      if (lines.length > 0) files.push({ names: [basename(file)], lines });
      roomBytes -= lines.length;
    }
  } catch (error) {
    throw new BenchError(`could not read the corpus ${path}: ${messageOf(error)}`);
  }
  if (files.length === 0)
    throw new BenchError(`the corpus ${path} holds no lines; give a log file or a folder of them`);
  const jsonFiles = files
    .filter(({ lines }) => compactObject(lines.toString('utf8', 0, lines.indexOf(NEWLINE))))
    .map(({ names, lines }) => ({
      names,
      lines: Buffer.from(lines.toString().split('\n').map(compactObject).join('')),
    }));
  return { text: joined(files), json: jsonFiles.length > 0 ? joined(jsonFiles) : undefined };
}

/** In a folder, the files that are named like logs; all of them when none is. */
function filesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const files = readdirSync(path)
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(path, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  const logs = files.filter((file) => LOG_NAME.test(file));
  return logs.length > 0 ? logs : files;
}

/** As UTF-8 with no byte-order mark, which would otherwise recur in the middle of the corpus. */
function readLines(path: string, mostBytes: number): Buffer {
  const { size } = statSync(path);
  const fd = openSync(path, 'r');
  let bytes = Buffer.alloc(Math.min(size, Math.ceil(mostBytes)));
  try {
    bytes = bytes.subarray(0, readSync(fd, bytes));
  } finally {
    closeSync(fd);
  }
  const isCut = bytes.length < size;
  const mark = bytes.toString('hex', 0, 3);
  if (mark.startsWith('1f8b')) throw new Error(`${basename(path)} is compressed; unpack it with gzip -d`);
  if (mark === 'efbbbf') bytes = bytes.subarray(3);
  if (/^(fffe|feff)/.test(mark)) {
    bytes = Buffer.from(new TextDecoder(mark.startsWith('ff') ? 'utf-16le' : 'utf-16be').decode(bytes));
  }
  if (isCut && bytes.includes(NEWLINE)) return bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
  return bytes.length === 0 || bytes.at(-1) === NEWLINE ? bytes : Buffer.concat([bytes, Buffer.of(NEWLINE)]);
}

/** Peers print JSON afresh, so outputs can only be equal if the input is in that form already. */
function compactObject(line: string): string {
  try {
    return line.trimStart().startsWith('{') ? `${JSON.stringify(JSON.parse(line))}\n` : '';
  } catch {
    return '';
  }
}

function joined(files: readonly Logs[]): Logs {
  return {
    names: files.flatMap(({ names }) => names),
    lines: Buffer.concat(files.map(({ lines }) => lines)),
  };
}
