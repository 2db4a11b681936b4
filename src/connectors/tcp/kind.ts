import { NUMBERS } from '../../config/limits.js';
import { formatAddress, planAddress } from '../../config/planner/values.js';
import type { InputKind, StageKind } from '../../engine/contract/kind.js';
import type { Framing } from '../../io/net/framing.js';
import { describeTls, listenerKeys, planListener } from '../../io/net/listener-keys.js';
import { checkTls, planTls, tlsKey } from '../../io/net/tls.js';
import type { TcpInputPlan, TcpSinkPlan } from './types.js';

const FRAMINGS: Framing[] = ['newline', 'octet', 'nul'];

export const tcpInput: InputKind<'tcp', TcpInputPlan> = {
  name: 'tcp',
  forms: (f) => ({
    tcp: f.input({
      tcp: f.required(f.address(), 'Listen on HOST:PORT for lines; the host defaults to 127.0.0.1.'),
      framing: f.optional(
        f.choice(FRAMINGS),
        "How messages are told apart. Default: as each connection's first message shows.",
      ),
      ...listenerKeys(f, 'unfinished lines'),
    }),
  }),
  isSecret: ([key]) => key === 'tls',
  plan: (written, site) => ({ ...planListener('tcp', written, site), framing: written.framing }),
  traits: () => ({ startsAtLine: true, interleaves: true }),
  describe: (input) => [
    `tcp ${formatAddress(input.address)}`,
    input.framing && `${input.framing} framing`,
    describeTls(input),
  ],
  check: ({ tls }, site) => checkTls(tls, site.at('tls')),
  main: () => import('./source.js'),
};

export const tcpSink: StageKind<'tcp', TcpSinkPlan> = {
  name: 'tcp',
  forms: (f) => ({
    tcp: f.sink({
      tcp: f.required(f.address(), 'Send to HOST:PORT.'),
      framing: f.optional(
        f.choice(FRAMINGS),
        'How lines are told apart. Default: "newline", the bytes as they are.',
      ),
      tls: tlsKey(
        f,
        "Speak TLS: true to trust the system's roots, or an authority of your own, or a client certificate.",
      ),
      ...f.retrying(),
    }),
  }),
  isSecret: ([key]) => key === 'tls',
  plan: ({ tcp, framing = 'newline', tls, retrySeconds = NUMBERS.retrySeconds.default }, site) => ({
    address: planAddress(tcp, site.at('tcp'), 1),
    tls: planTls(tls, site.at('tls'), 'client'),
    ...{ framing, retrySeconds },
  }),
  traits: ({ framing }) => ({
    takes: framing === 'newline' ? 'bytes' : 'lines',
    canRestart: true,
    opensNewStream: true,
  }),
  describe: ({ address, framing, tls }) => [
    `tcp ${formatAddress(address)}`,
    framing !== 'newline' && `${framing} framing`,
    tls && 'TLS',
  ],
  check: ({ tls }, site) => checkTls(tls, site.at('tls')),
  main: () => import('./sender.js'),
};
