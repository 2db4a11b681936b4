import type { Address, PlanInput } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** A line for each datagram that arrives at `HOST:PORT`. */
    udp: InputSettings & { udp: string | number; bufferBytes?: number };
  }
}

export type UdpInputPlan = PlanInput & { address: Address; bufferBytes: number };
