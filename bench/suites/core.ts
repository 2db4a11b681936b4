import type { Case, Implementation, Outputs, SuiteContext, Target, Task } from '../harness/suite.js';
import {
  BARE,
  type Chunk,
  type ChunkKind,
  type Family,
  OURS,
  PEERS,
  type Through,
  type ThroughClass,
} from './support/families.js';
import { addToChecksum, chunksOf, feed, type Pace, Sink } from './support/flow.js';

const KINDS = ['buffers', 'strings', 'objects'] as const;
const CONSTRUCTED = 1000;
const BEST_PEER = PEERS.map(({ name }) => name);
const NOT_SLOWER: Target = { against: BEST_PEER, atLeast: 1 };
/** The cells that stand for the rest in a quick run. */
const QUICK =
  /^(\w+, 20 streams, fast to fast|buffers, 1 stream, fast to fast|buffers, 20 streams, fast to mixed|buffers, 20 subclasses)/;

interface Cell {
  kind: ChunkKind;
  streams: number;
  source: Pace;
  destination: Pace | 'mixed';
  subclassed?: boolean;
}

type TaskOf = (Stream: ThroughClass, family: Family) => Task;

export function core({ root }: SuiteContext): Case[] {
  const matrix = KINDS.flatMap((kind) =>
    [20, 1].flatMap((streams) =>
      (['fast', 'slow'] as const).flatMap((source) =>
        (['fast', 'slow', 'mixed'] as const).map(
          (destination): Cell => ({ kind, streams, source, destination }),
        ),
      ),
    ),
  );
  const subclasses = KINDS.map(
    (kind): Cell => ({ kind, streams: 20, source: 'fast', destination: 'fast', subclassed: true }),
  );
  const each = (taskOf: TaskOf): Implementation[] =>
    [OURS, ...PEERS].map((family) => implementation(root, family, taskOf));
  const [million, tenth] = [drainOf(root, 1_000_000), drainOf(root, 100_000)];
  return [
    ...[...matrix, ...subclasses].map((cell) => cellCase(root, cell)),
    {
      name: 'construction',
      operations: CONSTRUCTED,
      expected: { returned: CONSTRUCTED },
      implementations: each(construct),
      targets: [NOT_SLOWER],
    },
    {
      name: 'draining 10,000 buffered chunks',
      operations: 10_000,
      expected: () => checksums(10_000),
      implementations: each((Stream) => drain(Stream, 10_000)),
      targets: [NOT_SLOWER],
    },
    {
      name: 'draining in linear time',
      quick: false,
      implementations: [million, tenth],
      // Per chunk. Quadratic time would give 10; the rest of the margin is for caches.
      targets: [{ against: [tenth.name], atMost: 2 }],
      metric: 'nsPerOp',
    },
  ];
}

function cellCase(root: string, cell: Cell): Case {
  const { kind, streams, source, destination, subclassed } = cell;
  const noun = subclassed ? 'subclasses' : streams === 1 ? 'stream' : 'streams';
  const name = `${kind}, ${streams} ${noun}, ${source} to ${destination}`;
  const isFast = source === 'fast' && destination === 'fast';
  const count = isFast ? 10_000 : 1000;
  const isPlainRow = isFast && streams > 1 && !subclassed;
  const taskOf: TaskOf = (Stream, family) => flow(Stream, family, cell, count);
  const limit =
    isFast && !subclassed ? [{ ...implementation(root, BARE, taskOf), role: 'limit' as const }] : [];
  const fivefold: Target[] = [
    { against: BEST_PEER, atLeast: 5 },
    { against: ['minipass'], atLeast: 10, aim: true },
  ];
  // Source and destination take a turn of the event loop each under minipass's timing, and share one in a
  // stream with a high-water mark. test/core/minipass/turns.test.ts shows it.
  const takesTurns = streams === 1 && source === 'slow' && destination === 'slow';
  const others: Target[] = takesTurns
    ? [
        { against: ['minipass'], atLeast: 0.95 },
        { against: BEST_PEER, atLeast: 0.95, aim: true },
      ]
    : [{ against: BEST_PEER, atLeast: subclassed ? 3 : 1 }];
  return {
    name,
    quick: QUICK.test(name),
    headline: isPlainRow && kind === 'buffers',
    operations: count * streams,
    expected: () => checksums(count, destination === 'mixed' ? 2 : 1),
    implementations: [...[OURS, ...PEERS].map((family) => implementation(root, family, taskOf)), ...limit],
    targets: isPlainRow ? fivefold : others,
  };
}

function implementation(root: string, family: Family, taskOf: TaskOf): Implementation {
  return {
    name: family.name,
    needs: family.needs,
    task: async () => taskOf(await family.load(root), family),
  };
}

function checksums(count: number, destinations: number = 1): Outputs {
  return { returned: Array(destinations).fill(chunksOf('objects', count).reduce(addToChecksum, 0)).join() };
}

function flow(Base: ThroughClass, family: Family, cell: Cell, count: number): Task {
  const chunks = chunksOf(cell.kind, count);
  let writes = 0;
  class Counting extends Base {
    override write(chunk: Chunk, encoding?: unknown, done?: unknown): boolean {
      writes++;
      return super.write(chunk, encoding, done);
    }
  }
  const Stream = cell.subclassed ? Counting : Base;
  return async () => {
    writes = 0;
    const streams = Array.from({ length: cell.streams }, () => new Stream(family.options[cell.kind]));
    const last = streams.reduce((from, to) => {
      from.pipe(to);
      return to;
    });
    const sinks = pipeToSinks(last, cell.destination, family);
    feed(streams[0] as Through, chunks, cell.source);
    const sums = await Promise.all(sinks.map((sink) => sink.checksum));
    if (cell.subclassed && writes !== count * cell.streams)
      throw new Error(`the subclass saw ${writes} writes`);
    return sums.join();
  };
}

function pipeToSinks(last: Through, destination: Cell['destination'], { hasOnePipe }: Family): Sink[] {
  const first = new Sink(destination === 'slow' ? 'slow' : 'fast');
  const sinks = destination === 'mixed' ? [first, new Sink('slow', hasOnePipe ? first : undefined)] : [first];
  for (const sink of hasOnePipe ? sinks.slice(-1) : sinks) last.pipe(sink);
  return sinks;
}

function construct(Stream: ThroughClass): Task {
  const kept = Array<Through>(CONSTRUCTED);
  return () => {
    let made = 0;
    while (made < CONSTRUCTED) kept[made++] = new Stream();
    return made;
  };
}

function drainOf(root: string, count: number): Implementation {
  return {
    ...implementation(root, OURS, (Stream) => drain(Stream, count)),
    name: `${count.toLocaleString('en')} chunks`,
    role: 'subject',
    operations: count,
    expected: () => checksums(count),
  };
}

/** Filling the stream is not timed. */
function drain(Stream: ThroughClass, count: number): Task {
  const chunks = chunksOf('buffers', count);
  let stream: Through;
  const reset = (): void => {
    stream = new Stream();
    for (const chunk of chunks) stream.write(chunk);
    stream.end();
  };
  const run = (): Promise<number> => {
    const sink = new Sink('fast');
    stream.pipe(sink);
    return sink.checksum;
  };
  return { run, reset };
}
