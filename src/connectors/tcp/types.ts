import type { Address, PlanInput, PlanStage } from '../../config/plan.js';
import type { Framing } from '../../io/net/framing.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** Lines from the clients that connect to `HOST:PORT`. */
    tcp: InputSettings & {
      tcp: string | number;
      framing?: Framing;
      maxConnections?: number;
      bufferBytes?: number;
    };
  }
  interface StagesByKey {
    /** Sends to `HOST:PORT`. */
    tcp: StageSettings & { tcp: string | number; retrySeconds?: number };
  }
}

export type TcpInputPlan = PlanInput & {
  address: Address;
  framing: Framing | undefined;
  maxConnections: number;
  bufferBytes: number;
};
export type TcpSinkPlan = PlanStage & { address: Address; retrySeconds: number };
