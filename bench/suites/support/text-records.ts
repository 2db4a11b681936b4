// The generated logs as records, by the regular expressions that a careful user would write for them.
// The peer and the right output both come from these.

const ACCESS = /^(\S+) (\S+) (\S+) \[([^\]]+)\] "(\S+) (\S+) ([^"]+)" (\d+) (\d+) "([^"]*)" "([^"]*)"$/;
const SYSLOG = /^(\w{3} [ \d]\d \S+) (\S+) ([^\s[]+)\[(\d+)\]: (.*)$/;
const PAIR = /([^ =]+)=(?:("[^"\\]*(?:\\.[^"\\]*)*")|(\S*))/g;

export const RECORD_OF = { combined: accessRecord, syslog: syslogRecord, logfmt: logfmtRecord };
export type Preset = keyof typeof RECORD_OF;

function accessRecord(line: string): Record<string, string | number | undefined> {
  const [, ip, ident, user, time, method, path, protocol, status, bytes, referer, agent] =
    ACCESS.exec(line) ?? [];
  return {
    ip,
    ident: unlessDash(ident),
    user: unlessDash(user),
    time,
    method,
    path,
    protocol,
    status: Number(status),
    bytes: Number(bytes),
    referer: unlessDash(referer),
    agent: unlessDash(agent),
  };
}

function syslogRecord(line: string): object {
  const [, time, host, program, pid, message] = SYSLOG.exec(line) ?? [];
  return { time, host, program, pid: Number(pid), message };
}

function logfmtRecord(line: string): object {
  const record: Record<string, string | undefined> = {};
  for (let pair = PAIR.exec(line); pair; pair = PAIR.exec(line)) {
    const [, key = '', quoted, bare] = pair;
    record[key] = quoted?.includes('\\') ? JSON.parse(quoted) : (quoted?.slice(1, -1) ?? bare);
  }
  return record;
}

function unlessDash(value: string | undefined): string | undefined {
  return value === '-' ? undefined : value;
}
