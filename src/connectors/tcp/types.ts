import type { Address, PlanInput, PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** Lines from the clients that connect to `HOST:PORT`. */
    tcp: InputSettings & { tcp: string | number; maxConnections?: number; bufferBytes?: number };
  }
  interface StagesByKey {
    /** Sends to `HOST:PORT`. */
    tcp: StageSettings & { tcp: string | number; retrySeconds?: number };
  }
}

export type TcpInputPlan = PlanInput & { address: Address; maxConnections: number; bufferBytes: number };
export type TcpSinkPlan = PlanStage & { address: Address; retrySeconds: number };
