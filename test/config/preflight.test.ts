import { chmodSync, linkSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { catalog } from '../../src/catalog.js';
import { createPlan } from '../../src/config/planner/create-plan.js';
import { preflight } from '../../src/config/preflight/preflight.js';
import { workspace } from '../support/cli.js';
import { out, refusal } from './support.js';

const SHEBANGS = {
  good: ' /bin/sh -e',
  env: '/usr/bin/env sh',
  split: '/usr/bin/env -S A=1 sh -e',
  near: 'tool',
  bare: '',
  crlf: '/bin/sh\r',
  envcrlf: '/usr/bin/env sh\r',
  cat: '/no/such/shell -e',
};

/** Runs the checks in a folder of samples, and sees that they leave it as it was. */
function check(config, outputs = []) {
  const space = workspace();
  const before = process.cwd();
  process.chdir(space.dir);
  onTestFinished(() => process.chdir(before));
  for (const folder of ['bin', 'logs', 'locked']) mkdirSync(folder);
  for (const name of ['in.log', 'old.1', 'c.json', 'm.js', 'bin/tool', 'bin/plain', 'secret'])
    space.write(name, 'x');
  chmodSync('bin/tool', 0o755);
  for (const [name, line] of Object.entries(SHEBANGS)) {
    space.write(`bin/${name}`, `#!${line}\ncat\n`);
    chmodSync(`bin/${name}`, 0o755);
  }
  chmodSync('locked', 0o555);
  chmodSync('secret', 0);
  linkSync('in.log', 'hard');
  symlinkSync('in.log', 'soft');
  symlinkSync('logs', 'alias');
  symlinkSync('logs/new.log', 'dangling');
  symlinkSync('loop', 'loop');
  const listing = () => [...readdirSync('.'), ...readdirSync('logs')];
  const names = listing();
  const loaded = { value: { pipes: [out], ...config }, origin: { file: 'c.json', dir: space.dir } };
  try {
    preflight(catalog, createPlan(catalog, loaded), loaded, { outputs, readsStdin: false });
  } finally {
    expect(listing()).toEqual(names);
    expect(space.text('in.log')).toBe('x');
  }
}

const stages = (...pipes) => ({ pipes });
const route = (file, ...pipes) => ({ input: { file }, pipes });
const following = (file, ...pipes) => ({ input: { file, follow: true }, pipes });
const nats = (more) => ({ url: 'localhost', stream: 's', ...more });
const rotate = { bytes: 9, keep: 2 };

test.each([
  stages({ bin: 'cat' }, { shell: 'anything at all' }, { bin: 'bin/tool' }),
  stages({ bin: './tool', cwd: 'bin' }, { bin: 'tool', env: { PATH: 'none:bin' } }),
  stages(...['good', 'env', 'split', 'near', 'bare'].map((name) => ({ bin: `./${name}`, cwd: 'bin' }))),
  stages({ bin: 'cat', env: { PATH: `bin:${process.env.PATH}` } }),
  stages([{ module: 'm.js' }, { file: 'new/deep/a.log' }], { file: 'dangling' }),
  stages({ file: 'a', rotate }, { file: './a', rotate }, { file: 'a.3' }),
  stages({ file: '/dev/null', append: false }, { file: '/dev/null' }, { file: '/dev/stdout' }),
  route('/dev/null', { file: '/dev/null' }),
  route('*.log', { file: 'logs/a.log' }, { file: '.hidden.log' }, { file: 'a.log.gz' }),
  following(['later.log', 'logs/*'], { file: 'a' }),
  { stateDir: 'new/state', rejects: 'new/rejects' },
])('passes %j', (config) => {
  expect(() => check(config)).not.toThrow();
});

test.each([
  [stages({ bin: 'no-such-tool' }), 'c.json: pipes[0].bin: the program "no-such-tool" was not found in PATH'],
  [{ input: { bin: 'no-such-tool' } }, 'input.bin: the program'],
  [stages({ bin: 'wc', env: { PATH: 'bin' } }), 'was not found in PATH'],
  [stages({ bin: 'bin/tool', cwd: 'logs' }), /was not found at ".*logs\/bin\/tool"/],
  [stages({ bin: ' wc ' }), 'remove the white space'],
  [stages({ bin: 'wc -l' }), 'put its arguments in "args"'],
  [stages({ bin: 'tool', cwd: 'bin' }), 'did you mean "./tool"?'],
  [stages({ bin: 'bin/plain' }), 'chmod +x'],
  [stages({ bin: 'bin/crlf' }), 'its interpreter "/bin/sh\\r" was not found; its lines end in CRLF'],
  [stages({ bin: 'bin/envcrlf' }), 'its interpreter "sh\\r" was not found in PATH; its lines end in CRLF'],
  [
    stages({ bin: 'bin/cat' }),
    /pipes\[0\]\.bin: cannot run .*: its interpreter "\/no\/such\/shell" was not found$/,
  ],
  [stages({ bin: './bin' }), 'it is not a file'],
  [stages({ shell: 'cat', cwd: 'none' }), /pipes\[0\]\.cwd: cannot work in .*ENOENT/],
  [stages([{ module: 'none.js' }, out]), /pipes\[0\]\[0\]\.module: cannot read the module .*ENOENT/],
  [route(['in.log', 'none'], out), /input\.file\[1\]: cannot read the input .*ENOENT/],
  [following(['*.log', '!x*'], out), 'input.file[1]: a glob cannot exclude files'],
  [following('*'.repeat(4097), out), '4096 characters at most'],
  [route('*.none', out), 'no input file matches "*.none"'],
  [following('logs', out), "it is a folder; for its files, write 'logs/*'"],
  [stages({ file: 'logs' }), 'it is a folder'],
  [stages({ file: 'in.log/a' }), 'ENOTDIR'],
  [stages({ file: 'loop' }), 'ELOOP'],
  [stages({ file: 'a'.repeat(300) }), 'ENAMETOOLONG'],
  [stages({ file: 'a' }, { file: 'a/b' }), 'also uses this path as a folder'],
  [stages({ file: 'c.json' }), 'it is the config or one of its modules'],
  [stages({ file: '/dev/null', rotate }), 'only a regular file can be rotated'],
  [{ stateDir: 'in.log' }, /stateDir: cannot keep state in .*: it is not a folder/],
  [{ rejects: 'logs' }, 'rejects: cannot write'],
  ...['in.log', 'hard', 'soft'].map((file) => [
    route('in.log', { file, append: false }),
    'is also the input',
  ]),
  [{ ...route('soft', out), rejects: 'hard' }, /rejects: the output .* is also the input/],
  [route('old.1', { file: 'old', rotate }), /an output of the rotation of pipes\[0\], is also the input/],
  [route('*.log', { file: 'hard' }), 'is also the input'],
  [route('*.log', { file: 'new.log' }), 'matches the input "*.log"'],
  [route('**/*.log', { file: 'new/deep/a.log' }), 'matches the input'],
  [following('logs/*.log', { file: 'alias/a.log' }), 'matches the input'],
  [following('alias/*.log', { file: 'dangling' }), 'matches the input'],
  [following('logs/new.log', { file: 'dangling' }), 'is also the input'],
  [following('*.2', { file: 'a', rotate }), 'matches the input'],
  [stages({ file: 'in.log' }, { file: 'hard', append: false }), 'pipes[0] writes the same file'],
  [stages({ file: 'logs/a', rotate }, { file: 'alias/a' }), 'must agree on "append" and "rotate"'],
  [stages({ file: 'a', rotate }, { file: 'a.2' }), 'would overwrite each other'],
  [stages({ nats: nats({ subject: 'a', tls: { ca: 'ca.pem' } }) }), /nats\.tls\.ca: cannot read ".*ca\.pem"/],
  [{ input: { nats: nats({ consumer: 'c', credentials: 'SUAKEY' }) } }, 'credentials: cannot read the file,'],
])('refuses a config (%#)', async (config, message) => {
  expect(await refusal(() => check(config))).toMatch(message);
});

test.each([
  [route('in.log', out), 'hard', 'an output of the command line, is also the input'],
  [stages({ file: 'a' }), 'a', 'would overwrite each other'],
  [{}, 'logs', 'it is a folder'],
])("refuses %j with the caller's output %s", async (config, output, message) => {
  expect(await refusal(() => check(config, [output]))).toContain(message);
});

// Permissions do not bind root.
test
  .skipIf(process.getuid?.() === 0)
  .each([
    route('secret', out),
    stages({ file: 'secret' }),
    stages({ file: 'locked/new/a' }),
    { stateDir: 'locked' },
  ])('refuses %j for its permissions', async (config) => {
  expect(await refusal(() => check(config))).toContain('permission denied');
});
