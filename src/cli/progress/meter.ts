import type { RunStatus, StageStatus } from '../../engine/report/stats.js';

/** Rates are taken over this long, which steadies them and still shows a stall soon. */
const WINDOW_MS = 3000;

export interface StageReading extends StageStatus {
  bytesPerSecond: number;
}

/** A status with the rates that led up to it. */
export interface Reading extends RunStatus {
  stages: StageReading[];
  bytesPerSecond: number;
  elapsedSeconds: number;
  /** How much of a finite input is read, from 0 to 1. */
  fraction: number | undefined;
  /** Unknown for an input that has no end, is stalled, or is all read. */
  secondsLeft: number | undefined;
}

type Sample = { atMs: number; status: RunStatus };

/** Turns counters into rates. */
export class Meter {
  readonly #first: Sample;
  readonly #recent: Sample[];

  constructor(status: RunStatus, atMs: number) {
    this.#first = { atMs, status };
    this.#recent = [this.#first];
  }

  /** With the rates of the last few seconds. */
  current(status: RunStatus, atMs: number): Reading {
    const recent = this.#recent;
    while (atMs - (recent[1]?.atMs ?? atMs) >= WINDOW_MS) recent.shift();
    recent.push({ atMs, status });
    return this.#since(recent[0] as Sample, status, atMs);
  }

  /** With the rates of the whole run. */
  overall(status: RunStatus, atMs: number): Reading {
    return { ...this.#since(this.#first, status, atMs), secondsLeft: undefined };
  }

  #since(from: Sample, status: RunStatus, atMs: number): Reading {
    const rate = (now: number, before = 0): number => ((now - before) * 1000) / Math.max(atMs - from.atMs, 1);
    const { inputBytes, expectedBytes } = status;
    const bytesPerSecond = rate(inputBytes, from.status.inputBytes);
    const leftBytes = (expectedBytes ?? 0) - inputBytes;
    return {
      ...status,
      stages: status.stages.map((stage, index) => ({
        ...stage,
        bytesPerSecond: rate(stage.bytesIn, from.status.stages[index]?.bytesIn),
      })),
      bytesPerSecond,
      elapsedSeconds: (atMs - this.#first.atMs) / 1000,
      fraction: expectedBytes ? Math.min(inputBytes / expectedBytes, 1) : undefined,
      secondsLeft: leftBytes > 0 && bytesPerSecond > 0 ? leftBytes / bytesPerSecond : undefined,
    };
  }
}
