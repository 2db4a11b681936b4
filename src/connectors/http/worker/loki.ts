import { readTime } from '../../../base/time/read.js';
import { Body } from './body.js';
import { Clock } from './clock.js';
import { allLines, type Format, type Refusal, type Sent } from './format.js';
import { MESSAGE_BYTES, RecordReader } from './records.js';

/** Loki takes an empty value for no label, and refuses a stream that has none. */
const FALLBACK_LABELS = [['job', 'manifold']];
const INGESTER_TOTAL = /total ignored: (\d+) out of (\d+)/;
const INGESTER_ENTRY = /^entry with timestamp (.+?) \+0000 UTC ignored/gm;
const DISTRIBUTOR_ENTRIES =
  /(?:^|; )(?:(\d+) errors like: )?entry for stream '\{(?:"(?:\\.|[^"\\])*"|[^"}])*\}' has timestamp too/g;

export const loki: Format = {
  contentType: 'application/json',

  createEncoder(mapping, kernels) {
    const reader = new RecordReader(mapping, kernels);
    const labels = mapping.group.map(([, template]) => reader.renderer(template));
    const renderTime = mapping.time && reader.renderer(mapping.time);
    return (lines, provenance) => {
      const records = reader.read(lines, provenance);
      const clock = new Clock(records, renderTime);
      const { text, starts } = records.messages();
      const body = new Body(text);
      body.text('{"streams":[');
      records.groupBy(labels).forEach(({ values, indexes }, streamIndex) => {
        const pairs = values.flatMap((value, at) => (value ? [[mapping.group[at]?.[0], value]] : []));
        const stream = JSON.stringify(Object.fromEntries(pairs.length > 0 ? pairs : FALLBACK_LABELS));
        body.text(`${streamIndex > 0 ? ',' : ''}{"stream":${stream},"values":[`);
        for (const index of indexes) {
          records.index = index;
          body.text('["');
          clock.time().writeDigits(body);
          body.text('",');
          body.piece(
            (starts[index] as number) + MESSAGE_BYTES.before,
            (starts[index + 1] as number) - MESSAGE_BYTES.after,
          );
          body.text('],');
        }
        body.position -= 1;
        body.text(']}');
      });
      body.text(']}');
      return { body: body.bytes, advice: clock.advice };
    };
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
    return `${time?.epochSeconds} ${Number(time?.fraction.padEnd(9, '0'))}`;
  });
  if (count === 0 || named.length !== count) return undefined;
  const reader = new RecordReader(mapping, kernels);
  const records = reader.read(lines, provenance);
  const clock = new Clock(records, mapping.time && reader.renderer(mapping.time));
  const rejected: number[] = [];
  for (records.index = 0; records.index < records.count; records.index++) {
    const { seconds, nanos } = clock.time();
    if (named.includes(`${seconds} ${nanos}`)) rejected.push(records.index);
  }
  return rejected.length === count ? { cause, rejected } : undefined;
}
