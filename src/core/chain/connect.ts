import type { EventEmitter } from 'node:events';
import { Duplex } from 'node:stream';
import { isWritable } from '../minipass/detect.js';
import { checkRow, lastEventOf, type Member, pipeRow, SeenErrors } from './members.js';

type Done = (error?: Error | null) => void;

/** Pipes the streams one to the next, and returns a Node Duplex that writes to the first and reads the last. */
export function connect(...streams: EventEmitter[]): Duplex {
  if (streams.length === 0) throw new TypeError('connect: expected at least one stream');
  checkRow(streams, 'connect');
  return new Connection(streams);
}

class Connection extends Duplex {
  readonly #members: Member[];
  readonly #first: Member;
  readonly #last: Member;
  readonly #isWriteOnly: boolean;
  readonly #errors = new SeenErrors();
  #afterDrain: Done | undefined;
  #afterLast: Done | undefined;
  #isLastPaused = false;
  #isLastDone = false;
  #isConstructed = false;

  constructor(members: Member[]) {
    const first = members[0] as Member;
    const options = { objectMode: true, writable: isWritable(first) && (first as Member).writable !== false };
    super(options);
    this.#members = members;
    this.#first = first;
    this.#last = members.at(-1) as Member;
    const lastEvent = lastEventOf(this.#last);
    this.#isWriteOnly = lastEvent === 'finish';

    for (const member of members) this.#watch(member);
    this.on('pipe', (source) => first.emit('pipe', source));
    first.on('drain', () => this.#onDrain());
    pipeRow(members);
    this.#last.on('data', (chunk) => this.#onData(chunk)).once(lastEvent, () => this.#onLastDone());
    this.#isConstructed = true;
  }

  override _write(chunk: unknown, encoding: BufferEncoding, done: Done): void {
    let hasRoom: boolean;
    try {
      hasRoom = this.#first.write?.(chunk, typeof chunk === 'string' ? encoding : undefined) !== false;
    } catch (error) {
      done(error as Error);
      return;
    }
    if (hasRoom) done();
    else this.#afterDrain = done;
  }

  override _final(done: Done): void {
    this.#first.end?.();
    // With nothing to read, `finish` is the only sign that the data has arrived.
    if (this.#isWriteOnly && !this.#isLastDone) this.#afterLast = done;
    else done();
  }

  override _read(): void {
    if (!this.#isLastPaused) return;
    this.#isLastPaused = false;
    this.#last.resume?.();
  }

  override _destroy(error: Error | null, done: Done): void {
    const isComplete = this.#isLastDone && (this.writableFinished || !isWritable(this.#first));
    if (!isComplete) for (const member of this.#members) member.destroy?.();
    done(error && this.#errors.add(error) ? error : null);
  }

  #watch(member: Member): void {
    member.on('error', (error) => {
      if (this.#isConstructed) this.#onError(error);
      else process.nextTick(() => this.#onError(error));
    });
    // A member that is destroyed without an error would leave readers waiting for ever.
    member.on('aborted', () => this.destroy());
    member.on('close', () => member.readableAborted && this.destroy());
  }

  #onError(error: unknown): void {
    if (this.#errors.add(error)) this.emit('error', error);
  }

  #onDrain(): void {
    const done = this.#afterDrain;
    this.#afterDrain = undefined;
    done?.();
  }

  #onData(chunk: unknown): void {
    if (chunk === null) {
      this.destroy(new TypeError('connect: a Node stream cannot carry null; wrap the value in an object'));
    } else if (!this.push(chunk)) {
      this.#isLastPaused = true;
      this.#last.pause?.();
    }
  }

  #onLastDone(): void {
    this.#isLastDone = true;
    this.push(null);
    this.#afterLast?.();
  }
}
