import type { Address, PlanInput, PlanStage } from '../../config/plan.js';
import type { Framing } from '../../io/net/framing.js';
import type { ListenerKeys, ListenerPlan } from '../../io/net/listener-keys.js';
import type { TlsFiles } from '../../io/net/tls.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** Lines from the clients that connect to `HOST:PORT`. */
    tcp: InputSettings & ListenerKeys & { tcp: string | number; framing?: Framing };
  }
  interface StagesByKey {
    /** Sends to `HOST:PORT`. */
    tcp: StageSettings & {
      tcp: string | number;
      framing?: Framing;
      tls?: boolean | TlsFiles;
      retrySeconds?: number;
    };
  }
}

export type TcpInputPlan = PlanInput & ListenerPlan & { framing: Framing | undefined };
export type TcpSinkPlan = PlanStage & {
  address: Address;
  framing: Framing;
  tls: TlsFiles | undefined;
  retrySeconds: number;
};
