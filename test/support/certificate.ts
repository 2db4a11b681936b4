import { execFileSync } from 'node:child_process';
import { workspace } from './cli.js';
import { needTool } from './tools.js';

/** The paths of a new self-signed certificate for 127.0.0.1. It is good for either side, and as its own authority. */
export function certificate() {
  needTool('openssl');
  const space = workspace();
  const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert
    -subj /CN=test -addext subjectAltName=IP:127.0.0.1`;
  execFileSync('openssl', command.split(/\s+/), { cwd: space.dir, stdio: 'ignore' });
  return { cert: space.path('cert'), key: space.path('key') };
}
