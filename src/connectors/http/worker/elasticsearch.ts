import { Body } from './body.js';
import { type Format, parseReply } from './format.js';
import { RecordReader } from './records.js';

type Item = { status?: number; error?: { type?: string; reason?: string } };
type BulkReply = { errors?: boolean; items?: (Record<string, Item | undefined> | null)[] };

/** What no index may have in its name, and the dot that would make it a hidden one. */
const UNFIT_FOR_INDEX = /^\.|[\p{Cc}\s\\/*?"<>|,#:{}]/gu;
/** A full queue, or a shard that is on the move. */
const RETRIED_STATUSES = [429, 502, 503, 504];
const NO_ERRORS = /^\s*\{[^[]*"errors"\s*:\s*false/;
const HEAD_BYTES = 256;
const MAX_KNOWN_VALUES = 1024;

export const elasticsearch: Format = {
  contentType: 'application/x-ndjson',

  createEncoder(mapping, kernels) {
    const reader = new RecordReader(mapping, kernels);
    const clean = remembering((value) => value.toLowerCase().replace(UNFIT_FOR_INDEX, '_'));
    const renderIndex = reader.renderer(mapping.index ?? [], { clean: (value) => clean(value || '_') });
    // `create` is the one action that data streams take too.
    const actionFor = remembering((name) =>
      Buffer.from(`${JSON.stringify({ create: name ? { _index: name } : {} })}\n`),
    );
    return (lines, provenance) => {
      const records = reader.read(lines, provenance);
      const { isObject } = records.values;
      const messages = isObject.includes(0) ? records.messages() : undefined;
      const offset = records.lines.length;
      const body = new Body(records.lines, messages?.text);
      for (let index = 0; index < records.count; index++) {
        records.index = index;
        body.raw(actionFor(renderIndex(records)));
        if (isObject[index] || !messages) body.piece(records.starts[index] as number, records.textEnd(index));
        else
          body.piece(
            offset + (messages.starts[index] as number),
            offset + (messages.starts[index + 1] as number) - 1,
          );
        body.byte(0x0a);
      }
      return { body: body.bytes };
    };
  },

  readReply(reply, { lineCount }) {
    const head = reply.body.toString('latin1', 0, HEAD_BYTES);
    if (reply.status === 400 || NO_ERRORS.test(head)) return undefined;
    const { errors = /"errors"\s*:\s*true/.test(head), items } = parseReply<BulkReply>(reply) ?? {};
    if (!errors) return undefined;
    if (!Array.isArray(items) || items.length !== lineCount)
      return { cause: 'the reply tells of errors, and has no item for each line', isUnreadable: true };
    const rejected: number[] = [];
    const retried: number[] = [];
    let cause = '';
    items.forEach((item, index) => {
      const { status = 200, error } = Object.values(item ?? {})[0] ?? {};
      if (RETRIED_STATUSES.includes(status)) retried.push(index);
      else if (status >= 300 || error) {
        rejected.push(index);
        cause ||= [status, error?.type, error?.reason].filter(Boolean).join(' ');
      }
    });
    return { cause, rejected, retried };
  },
};

function remembering<Result>(compute: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, Result>();
  return (text) => {
    let result = known.get(text);
    if (result === undefined) {
      if (known.size === MAX_KNOWN_VALUES) known.clear();
      result = compute(text);
      known.set(text, result);
    }
    return result;
  };
}
