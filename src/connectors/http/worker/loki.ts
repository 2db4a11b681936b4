import { readTime } from '../../../base/time/read.js';
import { allLines, type Format, type Refusal, type Sent } from './format.js';
import { createRecordEncoder, joinJson, type RecordFormat } from './records.js';

const NO_TEXT = new Uint8Array();
/** Loki takes an empty value for no label, and refuses a stream that has none. */
const FALLBACK_LABELS = [['job', 'manifold']];
const INGESTER_TOTAL = /total ignored: (\d+) out of (\d+)/;
const INGESTER_ENTRY = /^entry with timestamp (.+?) \+0000 UTC ignored/gm;
const DISTRIBUTOR_ENTRIES =
  /(?:^|; )(?:(\d+) errors like: )?entry for stream '\{(?:"(?:\\.|[^"\\])*"|[^"}])*\}' has timestamp too/g;

export const loki: Format = {
  contentType: 'application/json',

  createEncoder(mapping, kernels) {
    const format: RecordFormat = {
      pieces: [Buffer.from('["'), 'time', Buffer.from('","'), 'escaped', Buffer.from('"],')],
      templates: [],
      textOf: () => NO_TEXT,
      join: (groups) =>
        joinJson('{"streams":[', groups, (values) => {
          const pairs = mapping.group.flatMap(([name], at) => (values[at] ? [[name, values[at]]] : []));
          const labels = Object.fromEntries(pairs.length > 0 ? pairs : FALLBACK_LABELS);
          return [`{"stream":${JSON.stringify(labels)},"values":[`, ']}'];
        }),
    };
    return createRecordEncoder(format, mapping, kernels);
  },

  /**
   * With a 400, Loki has stored the entries that it found no fault with. Its reply covers one stream and ten entries
   * at most, so it is believed only where its numbers account for the whole request. Otherwise the request is split:
   * each line keeps its time, by which Loki knows those that it has.
   */
  readReply({ status, body }, sent) {
    if (status !== 400) return undefined;
    const cause = body.toString();
    const [, ignored, total] = INGESTER_TOTAL.exec(cause) ?? [];
    let refusedCount = Number(ignored ?? 0);
    for (const [, count = 1] of cause.matchAll(DISTRIBUTOR_ENTRIES)) refusedCount += Number(count);
    if (refusedCount === sent.lineCount) return { cause, rejected: allLines(sent) };
    return Number(total) === sent.lineCount ? namedEntries(cause, refusedCount, sent) : undefined;
  },
};

/** The lines at the times that the reply names, if there are as many as it says. */
function namedEntries(
  cause: string,
  count: number,
  { lines, provenance, mapping, kernels }: Sent,
): Refusal | undefined {
  const named = [...cause.matchAll(INGESTER_ENTRY)].map(([, text = '']) => {
    const time = readTime(text);
    return `${time?.epochSeconds}${time?.fraction.padEnd(9, '0')}`;
  });
  if (count === 0 || named.length !== count) return undefined;
  // As one stream, its entries are in the order of the lines.
  const { parts } = loki.createEncoder({ ...mapping, group: [] }, kernels)(lines, provenance);
  const { streams } = JSON.parse(Buffer.concat(parts).toString()) as { streams: [{ values: [string][] }] };
  const rejected = streams[0].values.flatMap(([ns], index) => (named.includes(ns) ? index : []));
  return rejected.length === count ? { cause, rejected } : undefined;
}
