// Sends the lines of `input` with a store's own JavaScript client. Arguments: the sink's `as`, and the server.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { loadPackage } from '../harness/packages.js';

const [as = '', url = ''] = process.argv.slice(2);
/** About a megabyte of lines, as Manifold sends. */
const RECORDS_AT_ONCE = 4096;

const input = createReadStream('input', { highWaterMark: 262_144 });
const split = (): AsyncIterable<string> =>
  input.pipe(loadPackage<() => NodeJS.ReadWriteStream>('split2')()) as never;

/** Its buffer has no limit, as it would drop lines at one. It reads no ISO time, so neither side reads times. */
async function toLoki(): Promise<void> {
  const { pinoLoki } = loadPackage<typeof import('pino-loki')>('pino-loki');
  const batching = { interval: 0.02, maxBufferSize: 0 };
  await pipeline(
    input,
    pinoLoki({ host: url, propsToLabels: ['service'], replaceTimestamp: true, batching }),
  );
}

/** The bulk helper passes strings on unparsed, and has five requests open at once. */
async function toElasticsearch(): Promise<void> {
  const { Client } = loadPackage<typeof import('@elastic/elasticsearch')>('@elastic/elasticsearch');
  const client = new Client({ node: url });
  await client.helpers.bulk({
    datasource: split() as never,
    onDocument: () => ({ create: { _index: 'logs' } }),
  });
  await client.close();
}

/** The next batch is filled while the last is on its way, and no further, as a full queue drops records. */
async function toCollector(exporterName: string): Promise<void> {
  const { BatchLogRecordProcessor, LoggerProvider } =
    loadPackage<typeof import('@opentelemetry/sdk-logs')>('@opentelemetry/sdk-logs');
  const { OTLPLogExporter } =
    loadPackage<typeof import('@opentelemetry/exporter-logs-otlp-http')>(exporterName);
  const exporter = new OTLPLogExporter({ url: `${url}/v1/logs` });
  const sizes = { maxExportBatchSize: RECORDS_AT_ONCE, maxQueueSize: 4 * RECORDS_AT_ONCE };
  const provider = new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter, ...sizes })] });
  const logger = provider.getLogger('bench');
  let [count, flushed] = [0, Promise.resolve()];
  for await (const body of split()) {
    const { time, level, service } = JSON.parse(body) as { time: string; level: string; service: string };
    logger.emit({ body, timestamp: Date.parse(time), severityText: level, attributes: { service } });
    if (++count % RECORDS_AT_ONCE > 0) continue;
    await flushed;
    flushed = provider.forceFlush();
  }
  await flushed;
  await provider.shutdown();
}

if (as === 'loki') await toLoki();
else if (as === 'elasticsearch') await toElasticsearch();
else await toCollector(`@opentelemetry/exporter-logs-otlp-${as === 'otlp' ? 'proto' : 'http'}`);
