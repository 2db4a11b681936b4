// The config as users write it. The schemas in schema/ are checked against these types.
import type { FieldType, OnError, OnFull } from './plan.js';

export interface Config {
  /** For editors: where the JSON Schema is. */
  $schema?: string;
  /** Where the data comes from. Default: standard input. */
  input?: Input;
  /** The branches, each of which gets the whole input. */
  pipes?: readonly Pipe[];
  /** Copy the input to stdout. */
  echo?: boolean;
  /** Worker threads. Default: the available parallelism. */
  workers?: number;
  /** A file for the lines that a stage cannot take. */
  rejects?: string;
  /** Line stages reject longer lines. Default: 16 MiB. */
  maxLineBytes?: number;
  /** Capacity of the input's ring, rounded up to a power of two. Default: 16 MiB. */
  ringBytes?: number;
  /** A folder for checkpoints and spilled data. */
  stateDir?: string;
  /** How long a stopped run may take to deliver what it has read. Default: 10. */
  shutdownSeconds?: number;
}

/** A stage, or a chain of stages: `[a, b, c]` is `a | b | c`. */
export type Pipe = Stage | readonly Stage[];
export type Stage = StagesByKey[keyof StagesByKey];
export type Input = 'stdin' | InputsByKey[keyof InputsByKey];

/** Each form of stage, under the key that selects it. */
export interface StagesByKey {
  /** Runs a program, never through a shell. */
  bin: Feeding & Environment & { bin: string; args?: Arguments };
  /** Runs a shell command. */
  shell: Feeding & Environment & { shell: string };
  /** Keeps the lines that hold any of the literals. */
  grep: Feeding & Filter & { grep: string | readonly string[] };
  /** Keeps the lines that match a regular expression. */
  match: Feeding & Filter & { match: string };
  /** Replaces every match of a regular expression; `with` may use `$1` and `$<name>`. */
  replace: Feeding & { replace: string; with: string; ignoreCase?: boolean };
  /** Makes JSON lines, by named groups or the preset `syslog`, `combined` or `logfmt`. */
  parse: Feeding & { parse: string; types?: Readonly<Record<string, FieldTypeName>> };
  /** Joins lines into records; the regular expression matches a record's first line. */
  multiline: Feeding & { multiline: string; flushMs?: number };
  /** Keeps the JSON lines for which an expression holds. */
  where: Feeding & { where: string };
  /** Keeps these fields of each JSON line. */
  pick: Feeding & { pick: string | readonly string[] };
  /** Runs your own code; the path is relative to the config file. */
  module: Feeding & { module: string; options?: unknown; stateful?: boolean; memoryMb?: number };
  /** Compresses. */
  gzip: Feeding & { gzip: true; level?: number };
  /** Appends to a file, or with `append: false` truncates it first. */
  file: StageSettings & { file: string; append?: boolean; rotate?: { bytes: number; keep?: number } };
  /** Writes to standard output. */
  stdout: StageSettings & { stdout: true };
  /** Sends to `HOST:PORT`. */
  tcp: StageSettings & { tcp: string | number; retrySeconds?: number };
  /** Publishes to a JetStream stream. */
  nats: StageSettings & { nats: NatsConnection & { subject: string }; retrySeconds?: number };
}

/** Each form of input, under the key that selects it. */
export interface InputsByKey {
  /** Standard input, with settings. */
  stdin: InputSettings & { stdin?: true };
  /** The stdout of a program. */
  bin: InputSettings & { bin: string; args?: Arguments };
  /** The stdout of a shell command. */
  shell: InputSettings & { shell: string };
  /** Paths or globs; `.gz` files are decompressed. */
  file: InputSettings & { file: string | readonly string[]; follow?: boolean };
  /** Lines from the clients that connect to `HOST:PORT`. */
  tcp: InputSettings & { tcp: string | number; maxConnections?: number; bufferBytes?: number };
  /** A durable JetStream consumer. */
  nats: InputSettings & {
    nats: NatsConnection & { consumer: string; subject?: string; ackWaitSeconds?: number };
  };
}

export interface StageSettings {
  /** For messages, stats and metrics. Default: the stage's place, such as `pipes[2][0]`. */
  name?: string;
  /** What happens while the stage cannot keep up. Default: `block`. */
  onFull?: OnFull;
  /** What happens when the stage fails; the stages under it inherit this. Default: `continue`. */
  onError?: OnError;
  /** With `drop` or `spill`: how far the stage may lag in memory. Default: 8 MiB. */
  bufferBytes?: number;
  /** With `spill`: how much may queue on disk. Default: 1 GiB. */
  spillBytes?: number;
}

export interface Feeding extends StageSettings {
  /** The branches under this stage, each of which gets its whole output. */
  pipes?: readonly Pipe[];
}

export interface InputSettings extends Environment {
  /** The code page of the input, such as `windows-1252`. Default: UTF-8. */
  encoding?: string;
  /** `restart` starts a program again when it fails. */
  onError?: OnError;
}

export interface Environment {
  /** The working directory. */
  cwd?: string;
  /** Variables added to a program's environment. */
  env?: Readonly<Record<string, string | number | boolean>>;
}

export interface Filter {
  /** Keep the other lines instead. */
  invert?: boolean;
  ignoreCase?: boolean;
}

/** A list, or one value as one argument. */
export type Arguments = string | number | readonly (string | number)[];

export type FieldTypeName = FieldType | 'int' | 'float' | 'bool';

export interface NatsConnection {
  /** One URL, several with commas between them, or a list. Default: `NATS_URL`. */
  url?: string | readonly string[];
  stream: string;
  /** Default: `NATS_TOKEN`. */
  token?: string;
  /** Default: `NATS_USER`. */
  user?: string;
  /** Default: `NATS_PASSWORD`. */
  password?: string;
  /** Path of a `.creds` file. Default: `NATS_CREDS`. */
  credentials?: string;
  /** Require TLS. The paths of PEM files default to `NATS_CA`, `NATS_CERT` and `NATS_KEY`. */
  tls?: boolean | { ca?: string; cert?: string; key?: string };
  /** Replicas of the stream, if it has to be created. Default: 1. */
  replicas?: number;
}

/** Returns its argument; it lets an editor check and complete a config written in JavaScript. */
export function defineConfig(config: Config): Config {
  return config;
}
