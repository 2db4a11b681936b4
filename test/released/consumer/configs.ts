// Every config key of the release, on every kind that took it.
import type { Config, Input, Pipe, Stage, StageSettings } from 'manifold-streams';

const environment = { cwd: '.', env: { TEXT: 'a', NUMBER: 1, FLAG: true } };
const filter = { invert: true, ignoreCase: true };
const feeding = { pipes: [{ stdout: true }] } as const;
const tls = { ca: 'some.pem', cert: 'some.pem', key: 'some.pem' };
const server = { url: 'nats://127.0.0.1:4222', stream: 'LOGS', subject: 'logs', replicas: 3 };
const types = {
  a: 'string',
  b: 'number',
  c: 'float',
  d: 'integer',
  e: 'int',
  f: 'boolean',
  g: 'bool',
} as const;
const connections = [
  { ...server, token: 'secret', tls },
  { ...server, user: 'app', password: 'secret', tls: true },
  { ...server, url: ['127.0.0.1:4222', 'tls://127.0.0.1:4223'], credentials: 'some.creds' },
];

const stages: Stage[] = [
  { bin: 'cat', args: ['-', 1], ...environment, ...feeding },
  { bin: 'cat', args: '-' },
  { shell: 'cat', ...environment, ...feeding },
  { grep: 'a', ...filter, ...feeding },
  { grep: ['a', 'b'], ...feeding },
  { match: 'a+', ...filter, ...feeding },
  { replace: 'a', with: 'b', ignoreCase: true, ...feeding },
  { parse: 'logfmt', types, ...feeding },
  ...['syslog', 'combined', '(?<word>\\w+)'].map((parse) => ({ parse, ...feeding })),
  { multiline: '^\\S', flushMs: 5, ...feeding },
  { where: 'a.b >= 500', ...feeding },
  { pick: 'a.b', ...feeding },
  { pick: ['a', 'b'], ...feeding },
  { module: './same.mjs', options: { a: [null] }, stateful: true, memoryMb: 64, ...feeding },
  { gzip: true, level: 9, ...feeding },
  { file: 'out.log', append: false, rotate: { bytes: 1000, keep: 2 } },
  { stdout: true },
  { tcp: '127.0.0.1:5140', retrySeconds: 0.5 },
  { tcp: 5140 },
  ...connections.map((nats) => ({ nats, retrySeconds: 1 })),
];

const policies: StageSettings[] = [
  { onFull: 'block', onError: 'continue' },
  { onFull: 'drop', onError: 'stop', bufferBytes: 65_536 },
  { onFull: 'spill', onError: 'restart', bufferBytes: 65_536, spillBytes: 1_000_000 },
];

const pipes: Pipe[] = policies.flatMap((policy) =>
  stages.map((stage, index) => ({ ...stage, ...policy, name: `${policy.onFull} ${index}` })),
);

const anyInput = { ...environment, encoding: 'windows-1252', onError: 'restart' } as const;
const inputs: Input[] = [
  { stdin: true, ...anyInput },
  { bin: 'cat', args: 'in.log', ...anyInput },
  { shell: 'cat in.log', ...anyInput },
  { file: 'in.log', follow: true, ...anyInput },
  { file: ['in.log', 'in.*'] },
  { tcp: ':0', maxConnections: 2, bufferBytes: 4096, ...anyInput },
  ...connections.map((nats) => ({ nats: { ...nats, consumer: 'readers', ackWaitSeconds: 5 }, ...anyInput })),
];

export const configs: Config[] = [
  {
    $schema: 'schema.json',
    input: 'stdin',
    pipes: [...pipes, [{ grep: 'a' }, { stdout: true }]],
    workers: 2,
    rejects: 'rejects.log',
    maxLineBytes: 1000,
    ringBytes: 4096,
    stateDir: 'state',
    shutdownSeconds: 0.5,
  },
  ...inputs.map((input) => ({ input, echo: true })),
];
