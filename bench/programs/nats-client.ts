// The bare JetStream client: `publish URL` sends the file `input`, and `consume URL` writes the stream to out.log.
import { openSync, readSync, writeFileSync } from 'node:fs';
import { AckPolicy, type JetStreamManager, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';

const NAME = 'bench';
/** Both as in the engine's sink. */
const MESSAGE_BYTES = 256 * 1024;
const WINDOW = 16;

const [verb, url] = process.argv.slice(2);
const connection = await connect({ servers: url });
await (verb === 'publish' ? publish : consume)(await jetstreamManager(connection));
await connection.drain();

async function publish(manager: JetStreamManager): Promise<void> {
  await manager.streams.add({ name: NAME, subjects: [NAME] });
  const client = manager.jetstream();
  const input = openSync('input', 'r');
  const inFlight: Promise<unknown>[] = [];
  for (let position = 0; ; ) {
    const buffer = Buffer.allocUnsafe(MESSAGE_BYTES);
    const read = buffer.subarray(0, readSync(input, buffer, 0, MESSAGE_BYTES, position));
    if (read.length === 0) break;
    const body = read.subarray(0, read.lastIndexOf('\n') + 1 || read.length);
    position += body.length;
    if (inFlight.push(client.publish(NAME, body, { timeout: 30_000 })) >= WINDOW) await inFlight.shift();
  }
  await Promise.all(inFlight);
}

async function consume(manager: JetStreamManager): Promise<void> {
  await manager.consumers.add(NAME, { durable_name: NAME, ack_policy: AckPolicy.Explicit });
  const consumer = await manager.jetstream().consumers.get(NAME, NAME);
  const output = openSync('out.log', 'a');
  for await (const message of await consumer.consume({ max_messages: 4 * WINDOW })) {
    writeFileSync(output, message.data);
    message.ack();
    if (message.info.pending === 0) break;
  }
}
