// An rsyslog of the test's own, which listens and sends on loopback only.
import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { until } from './cli.js';
import { needTool } from './tools.js';

const PROGRAM = '/usr/sbin/rsyslogd';

/** Starts it in a workspace. With `tls`, it has that certificate and trusts that authority. */
export async function rsyslog(space, rules, tls = undefined) {
  needTool('rsyslogd', existsSync(PROGRAM));
  if (tls)
    needTool(
      'rsyslog-openssl',
      readdirSync('/usr/lib').some((dir) => existsSync(`/usr/lib/${dir}/rsyslog/lmnsd_ossl.so`)),
    );
  const files = tls && { CAFile: tls.ca, CertFile: tls.cert, KeyFile: tls.key };
  const globals = Object.entries(files ?? {}).map(([key, path]) => `defaultNetstreamDriver${key}="${path}"`);
  space.write('rsyslog.conf', `global(workDirectory="${space.dir}" ${globals.join(' ')})\n${rules}\n`);
  const child = spawn(PROGRAM, ['-n', '-f', space.path('rsyslog.conf'), '-i', space.path('rsyslog.pid')], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  await until(() => space.exists('rsyslog.pid'));
}

/** Has it forward `lines`, each as `<13>LINE`. `options` are those of its `omfwd` action. */
export function forward(space, lines, options, tls = undefined) {
  space.write('forwarded', lines);
  return rsyslog(
    space,
    `module(load="imfile")
    template(name="short" type="string" string="<13>%msg%")
    input(type="imfile" file="${space.path('forwarded')}" tag="test" ruleset="forward")
    ruleset(name="forward") { action(type="omfwd" target="127.0.0.1" template="short" ${options}) }`,
    tls,
  );
}
