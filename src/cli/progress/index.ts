import type { RunStatus } from '../../engine/status.js';

export interface Progress {
  print(line: string): void;
  stop(): void;
}

export function startProgress(_status: () => RunStatus, stream: NodeJS.WriteStream): Progress {
  return { print: (line) => void stream.write(`${line}\n`), stop: () => {} };
}
