const MiB = 2 ** 20;

export const MAX_CONFIG_BYTES = 4 * MiB;
/** Stages between the input and a leaf; each link of a chain counts. */
export const MAX_STAGE_DEPTH = 64;
export const MAX_STAGES = 1024;
/** Lists and objects inside each other, in a file. A stage takes up to three levels. */
export const MAX_VALUE_DEPTH = 4 * MAX_STAGE_DEPTH;
export const MAX_YAML_ALIASES = 4096;
/** Characters in the path or glob of an input. */
export const MAX_PATTERN_LENGTH = 4096;

export interface NumberRange {
  min: number;
  max: number;
  default?: number;
}

/** The bounds and default of each numeric key. Times stay below what a timer can hold. */
export const NUMBERS = {
  workers: { min: 1, max: 256 },
  ringBytes: { min: 256, max: 256 * MiB, default: 16 * MiB },
  maxLineBytes: { min: 1, max: 256 * MiB, default: 16 * MiB },
  shutdownSeconds: { min: 0, max: 86_400, default: 10 },
  bufferBytes: { min: 256, max: 256 * MiB, default: 8 * MiB },
  spillBytes: { min: 1, max: Number.MAX_SAFE_INTEGER, default: 1024 * MiB },
  flushMs: { min: 1, max: 86_400_000, default: 1000 },
  level: { min: 0, max: 9, default: 6 },
  rotateBytes: { min: 1, max: Number.MAX_SAFE_INTEGER },
  keep: { min: 0, max: 1000, default: 5 },
  memoryMb: { min: 16, max: 65_536, default: 512 },
  retrySeconds: { min: 0, max: 86_400, default: 10 },
  maxConnections: { min: 1, max: 1_000_000, default: 1024 },
  tcpBufferBytes: { min: 256, max: 4096 * MiB, default: 64 * MiB },
  ackWaitSeconds: { min: 0.1, max: 86_400, default: 30 },
  replicas: { min: 1, max: 5, default: 1 },
} satisfies Record<string, NumberRange>;
