// `parse: "cri"`. A container runtime cuts a long line into parts, which other lines may come between.
import { isUtf8 } from 'node:buffer';
import { ownCopy } from '../../core/ring/copy.js';
import type { StageContext } from '../../engine/contract/context.js';
import type { OpenedStage } from '../../engine/contract/kind.js';
import { Batch, NEWLINE, NEWLINE_BYTES } from '../../engine/flow/batch.js';
import type { Branch } from '../../engine/flow/branch.js';
import { Hold } from '../../engine/flow/hold.js';
import { Outputs } from '../../engine/flow/outputs.js';
import { NOT_UTF8 } from '../../engine/stages/text-warnings.js';
import type { LineStage } from '../../workers/contract.js';
import { MAX_BATCH_BYTES } from '../../workers/kernels/index.js';
import type { LiteralSearch } from '../../workers/kernels/kernels.js';
import { sliceEnd } from '../../workers/kernels/spans.js';
import { CRI_HEAD, type ParsePlan } from './types.js';
import { createLineStage } from './worker/index.js';

type Context = StageContext<'deadline' | 'isHeldUp' | 'kernels' | 'reporter' | 'settings'>;

const STREAMS = ['stdout', 'stderr'];
const MAX_HEAD_BYTES = 128;
/** A line whose next part has not come within one to two of these is sent as it is: its container may be dead. */
const PATIENCE_MS = 5000;
/** Past this, the oldest open line is sent early. Each part counts as larger than it is, which bounds their number. */
const MAX_OPEN_BYTES = 256 * 1_048_576;
const PART_COST_BYTES = 256;

/** Its first part is the head of a full line. It keeps the receipts of its parts, and no room in the ring. */
type OpenLine = {
  parts: Buffer[];
  receipts: Hold[];
  sizeBytes: number;
  source: Batch['source'];
  isQuiet: boolean;
};

export function open(stage: ParsePlan, context: Context): OpenedStage {
  return { connect: (output, _shape, rest) => new Containers(stage, output, rest, context) };
}

class Containers implements Branch {
  readonly #parse: LineStage;
  readonly #findParts: LiteralSearch;
  readonly #outputs: Outputs;
  /** By stream and source, oldest first. */
  readonly #open = new Map<string, OpenLine>();
  #openBytes = 0;
  #hasWarned = false;
  readonly #timer = setInterval(() => this.#sendQuiet(), PATIENCE_MS).unref();

  constructor(
    stage: ParsePlan,
    private readonly output: Branch,
    private readonly rest: Branch | undefined,
    private readonly context: Context,
  ) {
    this.#parse = createLineStage(stage, context.kernels);
    this.#findParts = context.kernels.literalSearch(
      STREAMS.map((stream) => `${stream} P`),
      false,
    );
    this.#outputs = new Outputs(context.deadline);
  }

  get open(): boolean {
    return this.output.open || this.rest?.open === true;
  }

  write(batch: Batch): void {
    const { bytes, source } = batch;
    const isInLine = STREAMS.some((stream) => this.#open.has(`${stream} ${source}`));
    this.#send(isInLine || this.#findParts(bytes).runs.length > 0 ? this.#join(batch) : batch);
    for (const key of this.#open.keys()) {
      if (this.#openBytes <= MAX_OPEN_BYTES) break;
      this.context.reporter.warn('too much of unfinished lines is held, so the oldest is sent early', 'open');
      this.#sendOpen(key);
    }
  }

  async end(): Promise<void> {
    clearInterval(this.#timer);
    for (const key of this.#open.keys()) this.#sendOpen(key);
    this.context.reporter.setState('done');
    await Promise.all([this.output.end(), this.rest?.end()]);
  }

  /** Takes over a batch, and gives one of the lines that end in it. */
  #join(batch: Batch): Batch {
    const { bytes, source } = batch;
    const { maxLineBytes } = this.context.settings;
    const whole: Buffer[][] = [];
    const receipts = [[batch.receipt]];
    const close = (key: string): void => {
      const line = this.#take(key);
      whole.push(line.parts);
      receipts.push(line.receipts);
    };
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = bytes.indexOf(NEWLINE, start) + 1;
      const [head = '', time, stream, tag] =
        CRI_HEAD.exec(bytes.toString('latin1', start, Math.min(end, start + MAX_HEAD_BYTES))) ?? [];
      const key = `${stream} ${source}`;
      const part = bytes.subarray(start + head.length, end - 1);
      if (this.#open.has(key) && (this.#open.get(key) as OpenLine).sizeBytes + part.length > maxLineBytes) {
        this.context.reporter.warn(
          `a line of several parts is over maxLineBytes (${maxLineBytes}), so it is cut`,
          'long',
        );
        close(key);
      }
      if (tag !== 'P' && !this.#open.has(key)) {
        whole.push([bytes.subarray(start, end)]);
        continue;
      }
      const line = this.#open.get(key) ?? {
        parts: [Buffer.from(`${time} ${stream} F `)],
        receipts: [],
        sizeBytes: 0,
        source,
        isQuiet: false,
      };
      this.#open.set(key, line);
      line.parts.push(ownCopy([part]));
      line.receipts.push(batch.receipt.retain());
      line.sizeBytes += part.length;
      line.isQuiet = false;
      this.#openBytes += part.length + PART_COST_BYTES;
      if (tag === 'F') close(key);
    }
    return new Batch(ownCopy(whole.flat()), batch.space, Hold.all(receipts.flat())).from(source);
  }

  #take(key: string): OpenLine {
    const line = this.#open.get(key) as OpenLine;
    this.#open.delete(key);
    this.#openBytes -= line.sizeBytes + line.receipts.length * PART_COST_BYTES;
    line.parts.push(NEWLINE_BYTES);
    return line;
  }

  #sendOpen(key: string): void {
    const { parts, receipts, source } = this.#take(key);
    this.#send(new Batch(ownCopy(parts), undefined, Hold.all(receipts)).from(source));
  }

  #sendQuiet(): void {
    const isHeldUp = this.context.isHeldUp();
    for (const [key, line] of this.#open) {
      if (line.isQuiet && !isHeldUp) this.#sendOpen(key);
      line.isQuiet = !isHeldUp;
    }
  }

  #send(batch: Batch): void {
    const { reporter } = this.context;
    if (!this.#hasWarned && !isUtf8(batch.bytes)) {
      this.#hasWarned = true;
      reporter.warn(NOT_UTF8, 'encoding');
    }
    for (let start = 0, end = 0; start < batch.bytes.length; start = end) {
      end = sliceEnd(batch.bytes, start, MAX_BATCH_BYTES);
      const { lines, rejected } = this.#parse(batch.bytes.subarray(start, end));
      reporter.stats.bytesOut += lines.length;
      if (lines.length > 0) this.output.write(this.#outputs.batchOf(lines, batch));
      if (rejected && this.rest) this.rest.write(this.#outputs.batchOf(rejected.lines, batch));
      else if (rejected) reporter.reject(rejected, batch);
    }
    batch.done();
  }
}
