// Real NATS servers on loopback, stopped after the test.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { beforeEach, describe, onTestFinished } from 'vitest';
import { until, workspace } from './cli.js';
import { freePort } from './tcp.js';
import { needTool } from './tools.js';

/** Tests that need the server. */
export function describeNats(name, tests) {
  describe(name, () => {
    beforeEach(() => needTool('nats-server'));
    tests();
  });
}

/** A server with JetStream. `config` is the text of its configuration file. */
export async function natsServer({ config = '', args = ['-js'], started = true } = {}) {
  const space = workspace();
  const port = await freePort();
  let child: ChildProcess | undefined;
  const server = {
    port,
    url: `nats://127.0.0.1:${port}`,
    async start(text = config) {
      space.write('server.conf', `${text}\n`);
      const all = [...args, '-a', '127.0.0.1', '-p', port, '-sd', space.dir, '-c', space.path('server.conf')];
      child = spawn('nats-server', all, { stdio: ['ignore', 'ignore', 'pipe'] });
      let log = '';
      child.stderr.on('data', (chunk) => {
        log += chunk;
      });
      await until(() => {
        if (child.exitCode !== null) throw new Error(`nats-server did not start:\n${log}`);
        return log.includes('Server is ready');
      });
    },
    signal: (signal) => child.kill(signal),
    async stop(signal = 'SIGKILL') {
      if (child?.kill(signal)) await once(child, 'exit');
    },
  };
  onTestFinished(() => server.stop());
  if (started) await server.start();
  return server;
}

/** Three servers, named `n0` to `n2`. */
export async function natsCluster() {
  const ports = [await freePort(), await freePort(), await freePort()];
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`);
  const configs = ports.map(
    (port, index) =>
      `server_name: n${index}\ncluster { name: c, listen: "127.0.0.1:${port}", routes: [${routes}] }`,
  );
  return Promise.all(configs.map((config) => natsServer({ config })));
}

/** The bare client, to set the scene and to look at the stream `LOGS`. */
export async function natsClient(servers, options = {}) {
  const connection = await connect({
    servers: [servers].flat().map(({ url }) => url),
    maxReconnectAttempts: -1,
    reconnectTimeWait: 50,
    ...options,
  });
  onTestFinished(() => connection.close());
  const manager = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });
  return {
    connection,
    manager,
    addStream: (config = {}) => manager.streams.add({ name: 'LOGS', subjects: ['logs'], ...config }),
    publish: (data, more = {}, subject = 'logs') =>
      manager.jetstream().publish(subject, data, { timeout: 30_000, ...more }),
    /** Nothing while there is no such stream or no answer; and the same for a consumer. */
    stream: () => manager.streams.info('LOGS').catch(() => undefined),
    consumer: (name = 'readers') => manager.consumers.info('LOGS', name).catch(() => undefined),
    async messages() {
      const { state } = await manager.streams.info('LOGS');
      const all = [];
      for (let seq = 1; seq <= state.last_seq; seq++)
        all.push(await manager.streams.getMessage('LOGS', { seq }));
      return all;
    },
    async text() {
      return (await this.messages()).map((message) => message.string()).join('');
    },
  };
}

/** A config that publishes standard input. */
export function producer(url, nats = {}, stage = {}) {
  return { pipes: [{ nats: { url, stream: 'LOGS', subject: 'logs', ...nats }, ...stage }] };
}

/** A config that reads the stream. */
export function reader(url, nats = {}, pipes = [{ stdout: true }]) {
  return { input: { nats: { url, stream: 'LOGS', consumer: 'readers', ...nats } }, pipes };
}
