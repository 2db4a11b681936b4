// The plan: a validated config as a plain tree that can be posted to a worker.
// Chains are unfolded, defaults are filled in and paths are absolute.

export interface Plan {
  input: PlanInput;
  /** With `echo`, the last of these is a `stdout` stage named `echo`. */
  pipes: PlanStage[];
  workers: number;
  rejects: string | undefined;
  maxLineBytes: number;
  /** Capacity of the input's ring: a power of two. */
  ringBytes: number;
  stateDir: string | undefined;
  shutdownSeconds: number;
}

/** The keys and indexes that lead to a value in the config. */
export type Place = readonly (string | number)[];

export type OnFull = 'block' | 'drop' | 'spill';
export type OnError = 'continue' | 'stop' | 'restart';

/** A `bin`, or a `shell` command with the shell spelled out. */
export interface Program {
  bin: string;
  args: string[];
  cwd: string | undefined;
  /** Added to the environment of this process. */
  env: Record<string, string> | undefined;
  /** The command as the user wrote it, for messages. */
  command: string;
}

export interface Address {
  host: string;
  port: number;
}

/** Holds secrets: never print or serialise it whole. */
export interface NatsServer {
  url: string[];
  stream: string;
  token: string | undefined;
  user: string | undefined;
  password: string | undefined;
  /** Path of a `.creds` file. */
  credentials: string | undefined;
  /** Paths of PEM files. */
  tls: { ca: string | undefined; cert: string | undefined; key: string | undefined } | undefined;
  /** Replicas of a stream that has to be created. */
  replicas: number;
}

export type PlanInput = {
  /** The code page from which line stages decode the input. */
  encoding: string | undefined;
  /** Absent when the input does not come from the config. */
  place?: Place;
} & (
  | { kind: 'stdin' }
  | { kind: 'program'; program: Program; restart: boolean }
  /** `patterns` are paths or globs, as written, relative to `cwd`. */
  | { kind: 'file'; patterns: string[]; cwd: string; follow: boolean }
  | { kind: 'tcp'; address: Address; maxConnections: number; bufferBytes: number }
  | {
      kind: 'nats';
      server: NatsServer;
      consumer: string;
      subject: string | undefined;
      ackWaitSeconds: number;
    }
);

export interface StageBase {
  /** Position in a depth-first walk of the plan. */
  id: number;
  /** The user's `name`, or the place in the config: `pipes[2][0]`. Unique in a plan. */
  name: string;
  /** Absent for the stages that the command line adds. */
  place?: Place;
  onFull: OnFull;
  onError: OnError;
  /** With `drop` or `spill`: how far the stage may lag in memory. A power of two. */
  bufferBytes: number;
  spillBytes: number;
  pipes: PlanStage[];
}

export type FieldType = 'string' | 'number' | 'integer' | 'boolean';

export type StageOptions =
  | { kind: 'program'; program: Program }
  | { kind: 'grep'; literals: string[]; invert: boolean; ignoreCase: boolean }
  | { kind: 'match'; pattern: string; invert: boolean; ignoreCase: boolean }
  | { kind: 'replace'; pattern: string; with: string; ignoreCase: boolean }
  /** `pattern` is a preset's name or a regular expression. */
  | { kind: 'parse'; pattern: string; types: Record<string, FieldType> }
  | { kind: 'multiline'; pattern: string; flushMs: number }
  | { kind: 'where'; expression: string }
  | { kind: 'pick'; paths: string[] }
  | { kind: 'module'; path: string; options: unknown; stateful: boolean; memoryMb: number }
  | { kind: 'gzip'; level: number }
  | { kind: 'file'; path: string; append: boolean; rotate: { bytes: number; keep: number } | undefined }
  | { kind: 'stdout' }
  | { kind: 'tcp'; address: Address; retrySeconds: number }
  | { kind: 'nats'; server: NatsServer; subject: string; retrySeconds: number };

export type PlanStage = StageBase & StageOptions;
export type StageKind = PlanStage['kind'];
export type StageOf<Kind extends StageKind> = Extract<PlanStage, { kind: Kind }>;
export type InputOf<Kind extends PlanInput['kind']> = Extract<PlanInput, { kind: Kind }>;

/** Every stage under `pipes`, in the order of their ids. */
export function allStages(pipes: readonly PlanStage[]): PlanStage[] {
  return pipes.flatMap((stage) => [stage, ...allStages(stage.pipes)]);
}
