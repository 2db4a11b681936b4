import { NUMBERS } from '../../config/limits.js';
import { formatAddress, planAddress } from '../../config/planner/values.js';
import type { InputKind, StageKind } from '../../engine/contract/kind.js';
import type { TcpInputPlan, TcpSinkPlan } from './types.js';

const CONNECTIONS = { min: 1, max: 1_000_000, default: 1024 };

export const tcpInput: InputKind<'tcp', TcpInputPlan> = {
  name: 'tcp',
  forms: (f) => ({
    tcp: f.input({
      tcp: f.required(f.address(), 'Listen on HOST:PORT for lines; the host defaults to 127.0.0.1.'),
      framing: f.optional(
        f.choice(['newline', 'octet', 'nul']),
        "How messages are told apart. Default: as each connection's first message shows.",
      ),
      maxConnections: f.count(CONNECTIONS, 'How many clients may be connected at once.'),
      bufferBytes: f.count(NUMBERS.inputBufferBytes, "Memory for all clients' unfinished lines."),
    }),
  }),
  plan: (
    { tcp, framing, maxConnections = CONNECTIONS.default, bufferBytes = NUMBERS.inputBufferBytes.default },
    site,
  ) => ({
    address: planAddress(tcp, site.at('tcp'), 0),
    ...{ framing, maxConnections, bufferBytes },
  }),
  traits: () => ({ startsAtLine: true, interleaves: true }),
  describe: ({ address, framing }) => [`tcp ${formatAddress(address)}`, framing && `${framing} framing`],
  main: () => import('./source.js'),
};

export const tcpSink: StageKind<'tcp', TcpSinkPlan> = {
  name: 'tcp',
  forms: (f) => ({ tcp: f.sink({ tcp: f.required(f.address(), 'Send to HOST:PORT.'), ...f.retrying() }) }),
  plan: ({ tcp, retrySeconds = NUMBERS.retrySeconds.default }, site) => ({
    address: planAddress(tcp, site.at('tcp'), 1),
    retrySeconds,
  }),
  traits: () => ({ takes: 'bytes', canRestart: true, opensNewStream: true }),
  describe: ({ address }) => [`tcp ${formatAddress(address)}`],
  main: () => import('./sender.js'),
};
