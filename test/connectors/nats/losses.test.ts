import { once } from 'node:events';
import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../../support/cli.js';
import { describeNats, natsClient, natsServer, producer, reader } from '../../support/nats.js';
import { client as connectTo, linesOf } from '../../support/tcp.js';

async function scene(stream = {}, consumer = undefined, config = '') {
  const server = await natsServer({ config });
  const client = await natsClient(server);
  await client.addStream({ subjects: ['logs', 'other'], ...stream });
  if (consumer)
    await client.manager.consumers.add('LOGS', {
      durable_name: 'readers',
      ack_policy: 'explicit',
      ...consumer,
    });
  const space = workspace();
  return {
    ...{ server, url: server.url, client, space },
    async publish(first, last, subject = 'logs') {
      for (let number = first; number <= last; number++) await client.publish(`${number}`, {}, subject);
    },
    /** Reads until the line `last` has come. */
    async read(last, nats = {}, rest = {}) {
      const { child, stdout, ended } = space.start({ ...reader(server.url, nats), ...rest });
      await until(() => linesOf(stdout()).includes(`${last}`));
      child.kill('SIGTERM');
      return ended;
    },
  };
}

const denying = (subject) => `no_auth_user: admin
  authorization { users: [{ user: admin, password: a }, { user: ann, password: a, permissions: { publish: { deny: "${subject}" } } }] }`;
const ann = { user: 'ann', password: 'a' };

describeNats('a JetStream reader', () => {
  test.each([
    ['$JS.ACK.>', '1\n'],
    ['$JS.API.CONSUMER.MSG.NEXT.>', ''],
  ])('fails if it may not publish to %s', async (subject, stdout) => {
    const { url, space, publish } = await scene({}, undefined, denying(subject));
    await publish(1, 1);
    const result = await space.run(reader(url, ann));
    expect(result).toMatchObject({ code: 1, stdout });
    expect(linesOf(result.stderr)).toEqual([
      expect.stringContaining(`permission to publish to "${subject}"`),
    ]);
  });

  test('tells what the stream discarded, even if it may not ask about the stream', async () => {
    const { publish, read } = await scene({ max_msgs: 3 }, {}, denying('$JS.API.STREAM.>'));
    await publish(1, 10);
    const { stdout, stderr } = await read(10, ann);
    expect(stdout).toBe('8\n9\n10\n');
    expect(linesOf(stderr)).toEqual([expect.stringContaining('discarded 7 of the messages after number 0')]);
  });

  test('with a filter, tells what may be lost, and is silent about other subjects', async () => {
    const { publish, read } = await scene({ max_msgs: 5 }, { filter_subject: 'logs' });
    await publish(1, 3, 'other');
    await publish(4, 4);
    expect((await read(4)).stderr).toBe('');
    await publish(5, 12);
    expect((await read(12)).stderr).toContain('discarded messages 5 to 7 before the consumer came to them');
  });

  test('with a stateDir, tells of a purge and of a deleted consumer between two runs', async () => {
    const { client, publish, read } = await scene();
    const readOn = async (last) => linesOf((await read(last, {}, { stateDir: 'state' })).stderr);
    await publish(1, 2);
    expect(await readOn(2)).toEqual([]);
    await publish(3, 6);
    await client.manager.streams.purge('LOGS');
    await publish(7, 7);
    expect(await readOn(7)).toEqual([expect.stringContaining('discarded 4 of the messages after number 2')]);
    await client.manager.consumers.delete('LOGS', 'readers');
    expect(await readOn(7)).toEqual([expect.stringContaining('was deleted and has been made anew')]);
  });

  test('tells when its consumer is deleted', async () => {
    const { url, client, space, publish } = await scene();
    await publish(1, 1);
    const { stdout, stderr } = space.start(reader(url));
    await until(async () => (await client.consumer())?.ack_floor.stream_seq === 1);
    await client.manager.consumers.delete('LOGS', 'readers');
    await until(
      () => stdout() === '1\n1\n' && stderr().includes('"readers" was deleted and has been made anew'),
    );
    expect(stderr()).not.toContain('discarded');
  });

  test('reads messages whatever their headers, and still sees their format', async () => {
    const { server, url, client, space } = await scene();
    const socket = await connectTo(server.port);
    const publish = (lines, body) => {
      const head = `NATS/1.0${lines}\r\n\r\n`;
      return `HPUB logs ${Buffer.byteLength(head)} ${Buffer.byteLength(head + body)}\r\n${head}${body}\r\n`;
    };
    const odd = ['\r\nTrace Id: 7', '\r\nÜ: a\nb\r\n: c', ' 404 No Messages'];
    const messages = odd.map((lines, index) => publish(lines, `${index}`));
    const later = publish('\r\nTrace Id: 7\r\nManifold-Format: 2', 'later');
    socket.write(`CONNECT {"headers":true}\r\n${messages.join('')}${later}`);
    await until(async () => (await client.stream()).state.messages === 4);
    await once(socket.end(), 'close');
    expect((await space.run(reader(url), '', { args: ['--dry-run'] })).code).toBe(0);
    const result = await space.run(reader(url));
    expect(result).toMatchObject({ code: 1, stdout: '0\n1\n2\n' });
    expect(result.stderr).toContain('message 4 is in format "2"');
  });

  test('waits for its turn at a max_waiting of 1, without reconnecting', async () => {
    const { client, publish, read } = await scene({}, { max_waiting: 1 });
    const subject = '$JS.API.CONSUMER.MSG.NEXT.LOGS.readers';
    const otherReader = client.connection.request(subject, '{"batch":1}', { timeout: 60_000, noMux: true });
    const requests = client.connection.subscribe(subject);
    await client.connection.flush();
    const reading = read(2);
    await until(() => requests.getReceived() > 3);
    await publish(1, 2);
    expect((await otherReader).string()).toBe('1');
    expect(await reading).toMatchObject({ stdout: '2\n', stderr: '' });
  });

  test('keeps a multiline record for each subject, and knows UTF-16 without a mark', async () => {
    const { client, read } = await scene();
    const messages = { A: 'logs', B: 'other', ' a': 'logs', ' b': 'other' };
    for (const [line, subject] of Object.entries(messages)) await client.publish(line, {}, subject);
    await client.publish(Buffer.from('end', 'utf16le'));
    const pipes = [{ stdout: true }, [{ multiline: '^\\S', flushMs: 60_000 }, { stdout: true }]];
    const records = linesOf((await read('end', {}, { pipes })).stdout).filter((line) => line.startsWith('{'));
    expect(records.map((line) => JSON.parse(line).message).sort()).toEqual(['A\n a', 'B\n b', 'end']);
  });
});

describeNats('a JetStream sink', () => {
  test.each([
    ['max_bytes with no room', { max_bytes: 100 }, undefined, 1, /max_bytes leaves no room for lines/],
    ['a tiny max_bytes', { max_bytes: 1000 }, undefined, 0, /discards lines within seconds/],
    ['a full work queue', { max_bytes: 1000, retention: 'workqueue' }, undefined, 0, /within seconds/],
    ['no interest', { retention: 'interest' }, undefined, 0, /no consumer for "logs"/],
    [
      'interest in others',
      { retention: 'interest' },
      { filter_subject: 'other' },
      0,
      /no consumer for "logs"/,
    ],
    ['interest', { retention: 'interest' }, { filter_subject: 'logs' }, 0, /^$/],
  ])('says whether its stream keeps the lines: %s', async (_, stream, consumer, code, stderr) => {
    const { url, space } = await scene(stream, consumer);
    const result = await space.run(producer(url), numbered(1000));
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
  });
});
