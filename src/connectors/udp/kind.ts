import { NUMBERS } from '../../config/limits.js';
import { formatAddress, planAddress } from '../../config/planner/values.js';
import type { InputKind } from '../../engine/contract/kind.js';
import type { UdpInputPlan } from './types.js';

export const udpInput: InputKind<'udp', UdpInputPlan> = {
  name: 'udp',
  forms: (f) => ({
    udp: f.input({
      udp: f.required(f.address(), 'Listen on HOST:PORT for datagrams; the host defaults to 127.0.0.1.'),
      bufferBytes: f.count(NUMBERS.inputBufferBytes, 'Memory for datagrams that wait for the branches.'),
    }),
  }),
  plan: ({ udp, bufferBytes = NUMBERS.inputBufferBytes.default }, site) => ({
    address: planAddress(udp, site.at('udp'), 0),
    bufferBytes,
  }),
  traits: () => ({ startsAtLine: true, interleaves: true }),
  describe: ({ address }) => [`udp ${formatAddress(address)}`],
  main: () => import('./source.js'),
};
