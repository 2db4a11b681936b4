import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../../support/cli.js';
import { describeNats, natsClient, natsCluster, natsServer, producer, reader } from '../../support/nats.js';
import { freePort, linesOf, listen } from '../../support/tcp.js';

/** One producer and three readers. `disrupt` runs while lines flow, after one reader is killed. */
async function survive(url, options, disrupt) {
  const space = workspace();
  const files = ['a', 'b', 'c'];
  const readers = files.map((file) => space.start(reader(url, { ackWaitSeconds: 2 }, [{ file }])));
  const writer = space.start(producer(url, options));
  const padding = ` ${'x'.repeat(100)};`;
  let count = 0;
  const feeder = setInterval(() => {
    if (writer.child.stdin.writableLength > 0) return;
    writer.child.stdin.write(numbered(50, count, padding));
    count += 50;
  }, 5);
  try {
    await until(() => files.every((file) => space.text(file)));
    // Frozen first, so that it is sure to die with messages that it never wrote.
    readers[0].child.kill('SIGSTOP');
    const frozenAt = count;
    await until(() => count > frozenAt + 1000);
    readers[0].child.kill('SIGKILL');
    await disrupt();
    const disruptedAt = count;
    await until(() => count > disruptedAt + 2000, 60_000);
  } finally {
    clearInterval(feeder);
  }
  writer.child.stdin.end();
  const { code, stderr } = await writer.ended;
  expect(code, stderr).toBe(0);

  const input = numbered(count, 0, padding);
  const seen = () => new Set(files.flatMap((file) => linesOf(space.text(file))));
  await until(async () => seen().size >= count || (await sleep(200)), 60_000).catch(() => {});
  const lines = seen();
  expect(linesOf(input).filter((line) => !lines.has(line)).length, readers[1].stderr()).toBe(0);
  expect(lines.size).toBe(count);
  expect(`${stderr}${readers[1].stderr()}${readers[2].stderr()}`).not.toMatch('discard');
  return { input, stderr };
}

/** A proxy for `server`, in which `onAnswer` decides what reaches the client. */
function relay(server, onAnswer) {
  return listen({
    onConnection(socket) {
      const upstream = connect(server.port, '127.0.0.1').on('error', () => {});
      socket.on('close', () => upstream.destroy()).pipe(upstream);
      upstream.on('data', (chunk) => onAnswer(chunk, socket));
    },
  });
}

describeNats('JetStream outages', () => {
  test('no line is missing when a reader is killed and the server restarts', async () => {
    const server = await natsServer();
    const { input, stderr } = await survive(server.url, {}, async () => {
      await server.stop();
      await server.start();
    });
    expect(stderr).toContain('retrying');
    const stored = await (await natsClient(server)).text();
    expect(stored === input, 'each line is stored once, in order').toBe(true);
  });

  test('no line is missing when a reader and the leader of a cluster are killed', {
    timeout: 180_000,
  }, async () => {
    const servers = await natsCluster();
    const client = await natsClient(servers);
    await until(() => client.manager.getAccountInfo().catch(() => undefined));
    await survive(servers[0].url, { replicas: 3 }, async () => {
      const leader = async () => (await client.stream())?.cluster?.leader;
      const first = await until(leader);
      expect((await until(client.stream)).config.num_replicas).toBe(3);
      await servers[first.slice(1)].stop();
      // The sink may have nothing to retry, and then says nothing, so the cluster is asked for the proof.
      await until(async () => ((await leader()) || first) !== first, 60_000);
    });
  });

  test('a message whose acknowledgement was lost is stored once', async () => {
    const server = await natsServer();
    let hasCut = false;
    const proxy = await relay(server, (chunk, socket) => {
      if (hasCut || !/"seq": ?3\b/.test(chunk)) return socket.write(chunk);
      hasCut = true;
      socket.destroy();
    });
    const input = numbered(30_000, 0, 'x'.repeat(100));
    expect((await workspace().run(producer(proxy.address), input)).code).toBe(0);
    expect(hasCut).toBe(true);
    expect((await (await natsClient(server)).text()) === input).toBe(true);
  });

  test('a request that the server drops in silence is no outage', async () => {
    const server = await natsServer();
    let hasDropped = false;
    const proxy = await relay(server, (chunk, socket) => {
      if (hasDropped || !/^HMSG.*\r\nNATS\/1.0 408/.test(chunk)) socket.write(chunk);
      else hasDropped = true;
    });
    const client = await natsClient(server);
    await client.addStream();
    const { child, ended } = workspace().start(reader(proxy.address));
    await until(() => hasDropped);
    child.kill('SIGTERM');
    expect(await ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  });

  test('spill bridges an outage, and a lower max_payload after it', async () => {
    const server = await natsServer();
    const config = producer(server.url, {}, { onFull: 'spill', bufferBytes: 65_536 });
    config.pipes.push({ stdout: true });
    const { child, ended, stdout } = workspace().start({ ...config, stateDir: 'state' });
    const client = await natsClient(server);
    await until(client.stream);
    server.signal('SIGSTOP');
    const input = numbered(100_000);
    child.stdin.write(input);
    await until(() => stdout() === input);
    await server.stop();
    await server.start('max_payload: 8192');
    child.stdin.end();
    expect((await ended).code).toBe(0);
    expect((await (await natsClient(server)).text()) === input).toBe(true);
  });

  test('a frozen server holds up a signal only until the deadline', async () => {
    const server = await natsServer();
    const { child, ended } = workspace().start({ ...producer(server.url), shutdownSeconds: 0.1 });
    const client = await natsClient(server);
    child.stdin.write('first\n');
    await until(async () => (await client.stream())?.state.messages === 1);
    server.signal('SIGSTOP');
    await new Promise((resolve) => child.stdin.write(numbered(6000, 0, 'x'.repeat(1000)), resolve));
    child.kill('SIGTERM');
    expect((await ended).code).toBe(1);
  });

  test('a reader carries on when its stream is deleted and made again', async () => {
    const server = await natsServer();
    const space = workspace();
    const { stdout } = space.start(reader(server.url));
    await space.run(producer(server.url), 'old\n');
    await until(stdout);
    await (await natsClient(server)).manager.streams.delete('LOGS');
    await space.run(producer(server.url), 'new\n');
    await until(() => stdout().includes('new'));
    expect(stdout()).toBe('old\nnew\n');
  });

  test('a server that is unreachable, lacks JetStream or is no NATS fails the input and the sink clearly', async () => {
    const urls = {
      'connection refused': `127.0.0.1:${await freePort()}`,
      'JetStream does not answer': (await natsServer({ args: [] })).url,
      'not speak NATS': (await listen({ onConnection: (socket) => socket.end('220\n') })).address,
    };
    const space = workspace();
    // All at once, since each reader tries for three seconds.
    const runs = Object.entries(urls).flatMap(([cause, url]) => [
      [cause, space.run(reader(url))],
      [cause, space.run(producer(url, {}, { retrySeconds: 0.2 }), 'a\n')],
    ]);
    for (const [cause, run] of runs) {
      expect(await run).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
    }
  });
});
