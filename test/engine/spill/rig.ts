// A gate between a real ring and a branch that the test controls, with a real folder for its queue.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from '../../../src/base/crc32.js';
import { Ring } from '../../../src/core/ring/ring.js';
import { Inlet } from '../../../src/engine/flow/inlet.js';
import { queueName } from '../../../src/engine/spill/format.js';
import { openSpillGate } from '../../../src/engine/spill/index.js';

const ringOf = (bytes) => new Ring(Buffer.from(new SharedArrayBuffer(bytes)));

export const queueFolder = (stateDir, name = 'slow') => join(stateDir, 'spill', queueName(name));

export function segmentsOf(stateDir) {
  const folder = queueFolder(stateDir);
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names.filter((name) => name.endsWith('.records')).map((name) => join(folder, name));
}

export const diskBytes = (stateDir) =>
  segmentsOf(stateDir).reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);

/** Takes batches while it has credit, and holds the rest as a frozen program would. */
export function stallingBranch(credit = Infinity) {
  const held = [];
  const taken = [];
  const branch = {
    open: true,
    /** Offsets of the batches marked `startsFile`. */
    fileStarts: [],
    /** What came from each source. */
    bySource: {},
    bytes: () => Buffer.concat(taken),
    text: () => branch.bytes().toString(),
    write(batch) {
      held.push(batch);
      branch.allow(0);
    },
    allow(batches) {
      for (credit += batches; held.length > 0 && (credit > 0 || !branch.open); credit--) {
        const batch = held.shift();
        if (branch.open && batch.startsFile) branch.fileStarts.push(branch.bytes().length);
        if (branch.open) taken.push(Buffer.from(batch.bytes));
        if (branch.open && batch.source)
          branch.bySource[batch.source] = (branch.bySource[batch.source] ?? '') + batch.bytes;
        batch.settle(branch.open);
      }
      if (held.length === 0) branch.onIdle?.();
    },
    kill() {
      branch.open = false;
      branch.allow(0);
    },
    end: () =>
      new Promise((resolve) => {
        branch.onIdle = resolve;
        branch.allow(0);
      }),
  };
  return branch;
}

export function contextFor(stateDir, { recovering = false, ...options } = {}) {
  const stage = { id: 1, name: 'slow', onFull: 'spill', bufferBytes: 1024, spillBytes: 2 ** 30, pipes: [] };
  Object.assign(stage, options);
  const seen = { warnings: [], failures: [], states: [], undelivered: false, stats: { spilledBytes: 0 } };
  const reporter = {
    stats: seen.stats,
    warn: (message) => seen.warnings.push(message),
    fail: (cause) => seen.failures.push(cause),
    setState: (state) => seen.states.push(state),
  };
  const [stop, deadline] = [new AbortController(), new AbortController()];
  const context = {
    settings: { stateDir, maxLineBytes: 1 << 20 },
    stages: [stage],
    tracksSources: true,
    kernels: { crc32 },
    followsKill: () => recovering,
    terminating: stop.signal,
    deadline: deadline.signal,
    createRing: ringOf,
    reporterOf: () => reporter,
    noteUndelivered: () => Object.assign(seen, { undelivered: true }),
  };
  return { stage, context, seen, stop, deadline };
}

export async function startGate(stateDir, branch, { ringBytes = 1024, hasLines, ...options } = {}) {
  const { stage, context, seen, stop, deadline } = contextFor(stateDir, options);
  const gate = (await openSpillGate(stage, context)).connect(branch, hasLines);
  const inlet = new Inlet(ringOf(ringBytes), gate);
  const receipts = { sent: 0, delivered: 0, failed: 0 };
  return Object.assign(seen, {
    gate,
    receipts,
    stop,
    deadline,
    said: () => seen.warnings.join('\n'),
    /** Resolves when the parent's ring has taken all of it, in writes of `step` bytes. */
    async send(data, step = 97, marks = {}) {
      const bytes = Buffer.from(data);
      for (let at = 0; at < bytes.length; at += step) {
        const piece = bytes.subarray(at, at + step);
        const onSettled = (ok) => {
          receipts[ok ? 'delivered' : 'failed'] += piece.length;
        };
        await inlet.write(piece, { ...(at === 0 && marks), onSettled });
        receipts.sent += piece.length;
      }
    },
    /** What a signal comes to when the branch does not finish in time. */
    async terminate(sending) {
      stop.abort();
      branch.kill();
      await sending;
      await gate.end();
    },
  });
}

/** Leaves `data` in the queue, as a run with a frozen branch does. */
export async function leave(stateDir, data, options = {}) {
  const run = await startGate(stateDir, stallingBranch(0), options);
  await run.terminate(run.send(data, options.step));
  return run;
}

/** A whole run with a healthy branch. */
export async function deliver(stateDir, data = '', options = {}) {
  const branch = stallingBranch();
  const run = await startGate(stateDir, branch, options);
  await run.send(data);
  await run.gate.end();
  return Object.assign(run, { branch, text: branch.text() });
}
