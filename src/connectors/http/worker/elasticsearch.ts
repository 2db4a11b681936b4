import { type Format, parseReply } from './format.js';
import { createRecordEncoder, type RecordFormat } from './records.js';

type Item = { status?: number; error?: { type?: string; reason?: string } };
type BulkReply = { errors?: boolean; items?: (Record<string, Item | undefined> | null)[] };

/** What no index may have in its name, and the dot that would make it a hidden one. */
const UNFIT_FOR_INDEX = /^\.|[\p{Cc}\s\\/*?"<>|,#:{}]/gu;
const UNFIT_FOR_START = /^[-+_]/;
/** A full queue, or a shard that is on the move. */
const RETRIED_STATUSES = [429, 502, 503, 504];
const NO_ERRORS = /^\s*\{[^[]*"errors"\s*:\s*false/;
const HEAD_BYTES = 256;

export const elasticsearch: Format = {
  contentType: 'application/x-ndjson',

  createEncoder(mapping, kernels) {
    const format: RecordFormat = {
      pieces: ['text', 'object', Buffer.from('\n')],
      templates: [mapping.index ?? []],
      clean: (value) => (value || '_').toLowerCase().replace(UNFIT_FOR_INDEX, '_'),
      // `create` is the one action that data streams take too.
      textOf: ([name]) => {
        const target = name ? { _index: name.replace(UNFIT_FOR_START, 'manifold$&') } : {};
        return Buffer.from(`${JSON.stringify({ create: target })}\n`);
      },
      join: (groups) => groups.flatMap(({ records }) => records),
    };
    return createRecordEncoder(format, mapping, kernels);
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
    const results = items.map((item) => Object.values(item ?? {})[0] ?? {});
    results.forEach(({ status = 200, error }, index) => {
      if (RETRIED_STATUSES.includes(status)) retried.push(index);
      else if (status >= 300 || error) rejected.push(index);
    });
    const { status, error } = results[rejected[0] ?? retried[0] ?? -1] ?? {};
    const cause = [status, error?.type, error?.reason].filter(Boolean).join(' ');
    return { cause, rejected, retried };
  },
};
