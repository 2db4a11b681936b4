import { nkeys } from '@nats-io/transport-node';
import { expect, test } from 'vitest';
import { certificate } from '../../support/certificate.js';
import { until, workspace } from '../../support/cli.js';
import { describeNats, natsServer, producer, reader } from '../../support/nats.js';
import { freePort } from '../../support/tcp.js';

const args = ['--stats', 'stats.json'];

/** Sends a line through the server, and returns all that a user or a monitor got to see. */
async function roundTrip(url, login, env = {}) {
  const space = workspace();
  const sent = await space.run(producer(url, login), 'line\n', { env, args });
  expect(sent.code, sent.stderr).toBe(0);
  const port = await freePort();
  const config = reader(url, login, [
    { stdout: true },
    ...producer(url, { ...login, stream: 'B', subject: 'b' }).pipes,
  ]);
  const reading = space.start(config, { env, args: ['--metrics', `${port}`] });
  expect(await until(reading.stdout)).toBe('line\n');
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  const checked = await space.run(config, '', { env, args: ['--check'] });
  return [
    sent.stderr,
    space.text('stats.json'),
    reading.stderr(),
    metrics,
    checked.stdout,
    checked.stderr,
  ].join();
}

async function expectRefusal(url, login, cause) {
  const space = workspace();
  const runs = [
    space.run(producer(url, login, { retrySeconds: 0.2 }), 'a\n', { args }),
    space.run(reader(url, login)),
  ];
  for (const { code, stderr } of await Promise.all(runs)) {
    expect(stderr).toMatch(cause);
    expect(stderr + space.text('stats.json')).not.toContain('s3cret');
    expect(code).toBe(1);
  }
}

function jwt(issuer, subject, nats) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = {
    iat: 1,
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    nats: { version: 2, ...nats },
  };
  const text = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
}

describeNats('logging in to NATS', () => {
  const token = 'authorization { token: "s3cret" }';
  const user = 'authorization { user: ann, password: "s3cret@/" }';

  test.each([
    ['a token', token, '', { token: 's3cret' }, {}],
    ['NATS_TOKEN', token, '', {}, { NATS_TOKEN: 's3cret' }],
    ['a user and NATS_PASSWORD', user, '', { user: 'ann' }, { NATS_PASSWORD: 's3cret@/' }],
    ['a login in the URL', user, 'ann:s3cret%40%2F@', {}, {}],
  ])('%s works, and never shows', async (_, config, userinfo, login, env) => {
    const { port } = await natsServer({ config });
    expect(await roundTrip(`nats://${userinfo}127.0.0.1:${port}`, login, env)).not.toContain('s3cret');
  });

  test('a wrong login fails, and never shows', async () => {
    const { port, url } = await natsServer({ config: user });
    await expectRefusal(url, { token: 's3cret' }, /Authorization Violation; check the token/);
    await expectRefusal(`nats://ann:s3cret@127.0.0.1:${port}`, {}, /Authorization Violation/);
  });

  test('a missing permission is named', async () => {
    const config =
      'authorization { users: [{ user: ann, password: s3cret, permissions: { publish: "x" } }] }';
    const { url } = await natsServer({ config });
    await expectRefusal(url, { user: 'ann', password: 's3cret' }, /Permissions Violation for Publish/);
  });

  test('a credentials file works, and a broken one is refused', async () => {
    const operator = nkeys.createOperator();
    const [system, account, person] = [nkeys.createAccount(), nkeys.createAccount(), nkeys.createUser()];
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const limits = { ...unlimited, conn: -1, mem_storage: -1, disk_storage: -1, streams: -1, consumer: -1 };
    const { url } = await natsServer({
      config: `operator: "${jwt(operator, operator, { type: 'operator' })}"
        system_account: ${system.getPublicKey()}
        resolver: MEMORY
        resolver_preload {
          ${system.getPublicKey()}: "${jwt(operator, system, { type: 'account' })}"
          ${account.getPublicKey()}: "${jwt(operator, account, { type: 'account', limits })}"
        }`,
    });
    const space = workspace();
    const seed = Buffer.from(person.getSeed()).toString();
    const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
    const token = block('NATS USER JWT', jwt(account, person, { type: 'user', ...unlimited }));
    space.write('good', token + block('USER NKEY SEED', seed));
    space.write('broken', token + block('USER NKEY SEED', 's3cret'));
    expect(await roundTrip(url, { credentials: space.path('good') })).not.toContain(seed);
    await expectRefusal(url, { credentials: space.path('broken') }, /does not hold a user JWT and its seed/);
  });

  test('TLS works with certificates on both sides, and checks them', async () => {
    const { cert, key } = certificate();
    const config = `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true }`;
    const { url, port } = await natsServer({ config });
    const tls = { ca: cert, cert, key };
    expect(await roundTrip(url, { tls })).not.toContain('PRIVATE');
    await expectRefusal(url, {}, /TLS failed: self.signed certificate/);
    await expectRefusal(`tls://localhost:${port}`, { tls }, /TLS failed: Hostname/);
    await expectRefusal(url, { tls: { ca: cert } }, /TLS|tls/);
  });

  test('when TLS is asked for, a server without it is refused', async () => {
    const { url } = await natsServer({ config: token });
    await expectRefusal(url, { tls: true, token: 's3cret' }, /does not support 'tls'/);
  });
});
