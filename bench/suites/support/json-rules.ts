// The JSON cases' rules, each as the engine's stage and in plain JavaScript.
export interface LogRecord {
  time?: unknown;
  level?: unknown;
  status?: unknown;
  msg?: unknown;
}

export const whereError = { where: 'level == "error"' };
export const whereFailure = { where: 'status >= 500' };
export const pickThree = { pick: ['time', 'level', 'msg'] };

export function isError({ level }: LogRecord): boolean {
  return level === 'error';
}

export function isFailure({ status }: LogRecord): boolean {
  return typeof status === 'number' && status >= 500;
}

export function picked({ time, level, msg }: LogRecord): string {
  return JSON.stringify({ time, level, msg });
}

export const threeEdits: object[] = [
  { rename: { msg: 'message' } },
  { set: { env: 'prod' } },
  { omit: ['agent'] },
];

/** `msg` is a record's last field, so its new name is in the same place either way. */
export function edited(line: string): string {
  const record = JSON.parse(line) as Record<string, unknown>;
  record.message = record.msg;
  record.env = 'prod';
  // JSON leaves these out, and `delete` would make the object slower to write.
  record.msg = undefined;
  record.agent = undefined;
  return JSON.stringify(record);
}
