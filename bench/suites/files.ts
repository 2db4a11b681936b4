import { once } from 'node:events';
import { createReadStream, createWriteStream, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Corpus } from '../corpus/corpus.js';
import { loadPackage } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext, Task } from '../harness/suite.js';
import { importBuilt } from './support/built.js';
import { copyIn } from './support/expected.js';
import type { Through } from './support/families.js';
import { feed } from './support/flow.js';

const INPUT = { kind: 'text', share: 1 / 32 } as const;
const SMALL_FILE = 'a line in a small file\n'.repeat(100);
const SMALL_READS = 100;
/** A checksum of every byte would take longer than the reading. */
const STRIDE_BYTES = 4099;

type ClassName = 'ReadStream' | 'ReadStreamSync' | 'WriteStream' | 'WriteStreamSync';
type FileStreams = Record<ClassName, new (path: string) => Through>;
type Open = (path: string) => Through;

export function files({ root }: SuiteContext): Case[] {
  const fileCase = (
    name: string,
    className: ClassName,
    taskOf: (open: Open) => Task,
    rest: Partial<Case>,
  ): Case => {
    const taskIn = (library: FileStreams): Task => taskOf((path) => new library[className](path));
    const peers: Implementation[] = [
      { name: 'fs-minipass', needs: ['npm:fs-minipass'], task: () => taskIn(loadPackage('fs-minipass')) },
    ];
    if (!className.endsWith('Sync')) {
      const create = className === 'ReadStream' ? createReadStream : createWriteStream;
      peers.push({
        name: 'node:fs',
        task: () => taskOf((path) => create(path, { highWaterMark: 1 << 20 }) as never),
      });
    }
    return {
      name: `${className}, ${name}`,
      implementations: [
        { name: 'manifold', task: async () => taskIn(await importBuilt(root, 'core.js')) },
        ...peers,
      ],
      targets: [{ against: peers.map((peer) => peer.name), atLeast: 1 }],
      ...rest,
    };
  };
  const written = { input: INPUT, expected: copyIn('out') };
  return [
    ...(['ReadStream', 'ReadStreamSync'] as const).flatMap((className) => [
      fileCase('a large file', className, (open) => () => read(open('input')), {
        input: INPUT,
        expected: (input) => ({ returned: stridedSum(input) }),
      }),
      fileCase('a small file', className, readSmall, {
        quick: false,
        operations: SMALL_READS,
        expected: { returned: SMALL_READS * (SMALL_FILE.length + SMALL_FILE.charCodeAt(0)) },
      }),
    ]),
    ...(['WriteStream', 'WriteStreamSync'] as const).flatMap((className) => [
      fileCase('64 KiB writes', className, (open) => write(open, 64 * 1024), written),
      fileCase('256-byte writes', className, (open) => write(open, 256), {
        ...written,
        quick: false,
        input: { ...INPUT, share: INPUT.share / 16 },
      }),
    ]),
  ];
}

/** The file's length plus every STRIDE_BYTES-th byte, which does not depend on the size of the chunks. */
async function read(stream: Through): Promise<number> {
  let length = 0;
  let sum = 0;
  let next = 0;
  const ended = once(stream, 'end');
  stream.on('data', (chunk: Buffer) => {
    for (; next < length + chunk.length; next += STRIDE_BYTES) sum += chunk[next - length] as number;
    length += chunk.length;
  });
  await ended;
  return length + sum;
}

function stridedSum({ block, bytes }: Corpus): number {
  let sum = bytes;
  for (let at = 0; at < bytes; at += STRIDE_BYTES) sum += block[at % block.length] as number;
  return sum;
}

function readSmall(open: Open): Task {
  writeFileSync('small', SMALL_FILE);
  return async () => {
    let sum = 0;
    for (let count = 0; count < SMALL_READS; count++) sum += await read(open('small'));
    return sum;
  };
}

function write(open: Open, chunkBytes: number): Task {
  const input = readFileSync('input');
  const chunks = Array.from({ length: Math.ceil(input.length / chunkBytes) }, (_, index) =>
    input.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  const run = async (): Promise<void> => {
    const stream = open('out');
    const closed = once(stream, 'close');
    feed(stream, chunks, 'fast');
    await closed;
  };
  return { run, reset: () => rmSync('out', { force: true }) };
}
