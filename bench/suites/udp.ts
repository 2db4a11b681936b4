import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchError } from '../harness/error.js';
import type { Case, ProbeContext, Sample, SuiteContext } from '../harness/suite.js';
import { engine, type Invocation } from './support/built.js';
import { launch, whileRunning } from './support/probes.js';

const HOST = '127.0.0.1';
const OUTPUT = 'out.log';
const RATES = [20_000, 100_000];
const SECONDS = { full: 3, quick: 1, smoke: 0.05 };
/** Sent until it is seen in the output: before the lines, and after them. */
const MARKS = { start: '<13>start', end: '<13>end' };

type Receiver = (port: number, dir: string) => Invocation;

export function udp({ root, mode }: SuiteContext): Case[] {
  const manifold: Receiver = (port) =>
    engine(root, { input: { udp: `${HOST}:${port}` }, pipes: [{ file: OUTPUT }] });
  return RATES.map((rate) => ({
    name: `${rate.toLocaleString('en')} datagrams a second to a file`,
    input: { kind: 'json', share: 1 / 4 },
    metric: 'sentPerKept',
    // Each may lose other lines. The probe checks those that are kept.
    verify: false,
    runs: 5,
    implementations: [
      { name: 'manifold', probe: (context) => measureLoss(context, manifold, rate, SECONDS[mode]) },
      {
        name: 'rsyslog',
        needs: ['rsyslogd'],
        probe: (context) => measureLoss(context, rsyslog, rate, SECONDS[mode]),
      },
    ],
    targets: [{ against: ['rsyslog'], atMost: 1 }],
  }));
}

/** Tuned as its manual advises for high rates, and asking for the socket buffer that Manifold asks for. */
function rsyslog(port: number, dir: string): Invocation {
  const config = `global(maxMessageSize="64k" parser.escapeControlCharactersOnReceive="off" net.enableDNS="off")
    module(load="imudp" timeRequery="8" batchSize="128")
    template(name="raw" type="string" string="%rawmsg%\\n")
    input(type="imudp" address="${HOST}" port="${port}" rcvbufSize="16m" ruleset="remote")
    ruleset(name="remote" queue.type="fixedArray" queue.size="250000" queue.dequeueBatchSize="4096") {
      action(type="omfile" file="${join(dir, OUTPUT)}" template="raw" ioBufferSize="64k")
    }`;
  return {
    command: ['rsyslogd', '-n', '-f', join(dir, 'rsyslog.conf'), '-i', 'NONE'],
    files: { 'rsyslog.conf': config },
  };
}

/** `wallMs` is the time of sending, which shows whether the sender kept the rate. */
async function measureLoss(
  { dir, input }: ProbeContext,
  receiver: Receiver,
  rate: number,
  seconds: number,
): Promise<Sample> {
  const lines = input.block.toString().split('\n', 10_000).slice(0, -1);
  const textOf = (index: number): string =>
    `<13>${index} ${lines[index % lines.length]?.slice(0, 1000).trim()}`;
  const datagrams = Array.from({ length: rate * seconds }, (_, index) => Buffer.from(textOf(index)));
  const output = join(dir, OUTPUT);
  const port = await freePort();
  const running = launch(dir, receiver(port, dir));
  // Until the receiver is up, sending gives errors.
  const socket = createSocket('udp4').on('error', () => {});
  try {
    socket.connect(port, HOST);
    await once(socket, 'connect');
    await whileRunning(running, () => {
      socket.send(MARKS.start);
      return existsSync(output) && statSync(output).size > 0;
    });
    const wallMs = await sendAtRate(socket, datagrams, rate);
    await whileRunning(running, () => {
      socket.send(MARKS.end);
      return readFileSync(output).includes(`\n${MARKS.end}\n`);
    });
    await running.stop();
    const written = readFileSync(output, 'utf8').split('\n').slice(0, -1);
    const kept = written.filter((line) => line !== MARKS.start && line !== MARKS.end);
    const isSent = (line: string): boolean => line === String(datagrams[Number.parseInt(line.slice(4), 10)]);
    if (!kept.every(isSent) || new Set(kept).size < kept.length)
      throw new BenchError('it wrote a line that was not sent, or one twice');
    return { sentPerKept: datagrams.length / kept.length, wallMs };
  } finally {
    socket.close();
  }
}

async function sendAtRate(socket: Socket, datagrams: Buffer[], rate: number): Promise<number> {
  const startedMs = performance.now();
  for (let sent = 0; sent < datagrams.length; await sleep(1)) {
    const due = Math.min(datagrams.length, ((performance.now() - startedMs) * rate) / 1000);
    while (sent < due) socket.send(datagrams[sent++] as Buffer);
  }
  return performance.now() - startedMs;
}

async function freePort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, HOST);
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}
