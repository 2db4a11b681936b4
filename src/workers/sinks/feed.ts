// Gives the same bytes to several children. Every descriptor is non-blocking, and a child that does not
// keep up is left behind for the main thread to wait on, so it holds up neither its siblings nor this worker.
import { closeSync, writeSync, writevSync } from 'node:fs';
import { codeOf } from '../../config/error.js';
import type { Feeding } from '../messages.js';
import { skipBytes, totalBytes } from './buffers.js';
import { type NativePipes, nativePipes, type Pipe } from './pipes.js';

const PIECE_BYTES = 524_288;
const FIRST_NAP_MS = 0.05;
/** Nobody wakes a wait on this: it is how a thread sleeps. */
const never = new Int32Array(new SharedArrayBuffer(4));

interface Target {
  fd: number;
  writtenBytes: number;
}

/** Returns the bytes written to each descriptor. */
export function feed(job: Feeding, buffers: Buffer[]): number[] {
  const targets = job.fds.map((fd): Target => ({ fd, writtenBytes: 0 }));
  const patience = new Patience(job.patienceMs);
  const pipes = job.pipeBytes > 0 && targets.length > 1 ? nativePipes() : undefined;
  const staging = pipes?.create(PIECE_BYTES);
  if (pipes && staging) {
    teeToAll(targets, buffers, { pipes, staging, pipeBytes: job.pipeBytes, patience });
    closeSync(staging.readFd);
    closeSync(staging.writeFd);
  } else {
    copyToAll(targets, buffers, patience);
  }
  return targets.map((target) => target.writtenBytes);
}

/** The plain twin: one write a child. */
function copyToAll(targets: Target[], buffers: Buffer[], patience: Patience): void {
  const endBytes = totalBytes(buffers);
  let waiting = targets;
  do {
    waiting = waiting.filter((target) => {
      try {
        target.writtenBytes += writevSync(target.fd, skipBytes(buffers, target.writtenBytes));
        patience.progressed();
        return target.writtenBytes < endBytes;
      } catch (error) {
        return codeOf(error) === 'EAGAIN';
      }
    });
  } while (waiting.length > 0 && patience.nap());
}

interface Tee {
  pipes: NativePipes;
  staging: Pipe;
  pipeBytes: number;
  patience: Patience;
}

/**
 * Copies each piece into the kernel once, and hands the children references to those pages. The ring's own
 * pages are never lent out, as a child might still hold them when the ring is overwritten.
 */
function teeToAll(targets: Target[], buffers: Buffer[], { pipes, staging, pipeBytes, patience }: Tee): void {
  const pieceBytes = Math.min(staging.capacityBytes, pipeBytes / 2);
  let inStep = targets;
  for (const piece of pieces(buffers, pieceBytes)) {
    // `tee` cannot go on from the middle of a piece, so it pays to wait until the whole piece fits.
    const hasRoom = (target: Target): boolean => pipeBytes - pipes.unreadBytes(target.fd) >= piece.length;
    let full = inStep.filter((target) => !hasRoom(target));
    while (full.length > 0 && patience.nap()) full = full.filter((target) => !hasRoom(target));
    patience.progressed();
    inStep = inStep.filter((target) => !full.includes(target));
    if (inStep.length === 0) return;

    // The staging pipe is empty and large enough, so this write is whole and does not block.
    writeSync(staging.writeFd, piece);
    const last = inStep.at(-1);
    inStep = inStep.filter((target) => {
      const send = target === last ? pipes.splice : pipes.tee;
      const sentBytes = send(staging.readFd, target.fd, piece.length);
      target.writtenBytes += sentBytes;
      return sentBytes === piece.length;
    });
    // A short splice leaves bytes in the staging pipe; the next job starts with a new one.
    if (inStep.at(-1) !== last) return;
  }
}

function* pieces(buffers: Buffer[], pieceBytes: number): Generator<Buffer> {
  for (const buffer of buffers) {
    for (let offset = 0; offset < buffer.length; offset += pieceBytes) {
      yield buffer.subarray(offset, offset + pieceBytes);
    }
  }
}

/** A budget for short sleeps. Waiting in `poll` would wake this thread for every page that a child reads. */
class Patience {
  #leftMs: number;
  #napMs = FIRST_NAP_MS;

  constructor(totalMs: number) {
    this.#leftMs = totalMs;
  }

  /** False once the budget is spent. */
  nap(): boolean {
    if (this.#leftMs <= 0) return false;
    Atomics.wait(never, 0, 0, Math.min(this.#napMs, this.#leftMs));
    this.#leftMs -= this.#napMs;
    this.#napMs *= 2;
    return true;
  }

  progressed(): void {
    this.#napMs = FIRST_NAP_MS;
  }
}
