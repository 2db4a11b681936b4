import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { numbered, root, until, workspace } from '../support/cli.js';
import { AWAIT_GO } from '../support/shell.js';

/** A workspace with a module in it, and a config that sends its output to stdout and the input to `all`. */
function setUp(source, options = {}, file = 'm.mjs') {
  const space = workspace();
  space.write(file, source);
  const chain = [{ name: 'mine', module: file, ...options }, { stdout: true }];
  // Starting a thread is most of a test's cost, so only the tests that are about several ask for two.
  const config = { workers: 1, rejects: 'rejects', pipes: [chain, { file: 'all' }] };
  const run = (input, more = {}) => space.run({ ...config, ...more }, input, { args: ['--stats', 'stats'] });
  const start = (more = {}) => space.start({ ...config, ...more });
  return { space, run, start, stats: () => JSON.parse(space.text('stats')).stages[0] };
}

const core = JSON.stringify(pathToFileURL(join(root, 'dist/core.js')));
const minipass = JSON.stringify(pathToFileURL(createRequire(import.meta.url).resolve('minipass')));
const transform = (body) =>
  `import { Transform } from 'node:stream'; export const createStream = () => new Transform({ ${body} });`;

describe('a function', () => {
  test.each([
    ['m.mjs', 'export default (line, { tag }) => tag + line'],
    ['m.cjs', 'module.exports = async (line, { tag }) => tag + line'],
    ['m.js', 'exports.__esModule = true; exports.default = (line, { tag }) => tag + line'],
  ])('loads from %s', async (file, source) => {
    const { run } = setUp(source, { options: { tag: '>' } }, file);
    expect(await run('a\r\né\n\nb')).toMatchObject({ code: 0, stdout: '>a\r\n>é\n>\n>b\n', stderr: '' });
  });

  test('drops and rejects lines, and an unchanged line keeps its bytes', async () => {
    const { space, run, stats } = setUp(`export default (line) => {
      if (line === 'throw') throw new TypeError('boom');
      return line === 'reject' ? Promise.reject('no') : line === 'drop' ? null : line === 'object' ? {} : line;
    }`);
    const { code, bytes, stderr } = await run(
      Buffer.from('\xff\nthrow\r\ndrop\nreject\nobject\nz\n', 'latin1'),
    );
    expect({ code, text: bytes.toString('latin1') }).toEqual({ code: 0, text: '\xff\nz\n' });
    expect(stderr).toMatch(/mine.*TypeError: boom/);
    expect(stderr).toMatch(/returned an object/);
    expect(space.text('rejects')).toBe('throw\r\nreject\n');
    expect(stats()).toMatchObject({ rejectedLines: 2, bytesOut: 4 });
  });

  test.each([256, 1 << 20])('keeps order over all threads, with a ring of %i bytes', async (ringBytes) => {
    const { run } = setUp(`import { threadId } from 'node:worker_threads';
      export default async (line) => {
        if (line % 97 === 0) await new Promise((resolve) => setTimeout(resolve, line % 5));
        return line + ' ' + threadId;
      }`);
    const input = numbered(ringBytes > 256 ? 5000 : 1000);
    const { stdout } = await run(input, { ringBytes, workers: 2 });
    expect(stdout.replace(/ \d+/g, '')).toBe(input);
    expect(new Set(stdout.match(/ \d+/g)).size).toBe(2);
  });

  test.each([
    [false, (most) => most > 1 && most <= 64],
    [true, (most) => most === 1],
  ])('bounds the calls under way when stateful is %s', async (stateful, isBounded) => {
    const source = `let calls = 0;
      export default async () => { const seen = ++calls; await new Promise(setImmediate); calls--; return '' + seen; }`;
    const { stdout } = await setUp(source, { stateful }).run(numbered(5000), { workers: 2 });
    expect(Math.max(...stdout.split('\n').map(Number))).toSatisfy(isBounded);
  });

  test('a stateful one sees every line in order', async () => {
    const { run } = setUp('let count = 0; export default (line) => line == count++ ? line : "?"', {
      stateful: true,
    });
    expect((await run(numbered(50_000), { workers: 2 })).stdout).toBe(numbered(50_000));
  });

  test('prints to stderr, also while idle and as it exits', async () => {
    const source = `setInterval(() => console.log('tick'), 20);
      process.on('exit', () => console.error('bye'));
      export default (line) => { process.stdout.write(Buffer.from('saw ' + line + '\\n')); return line; }`;
    const running = setUp(source, { stateful: true }).start();
    running.child.stdin.write('a\n');
    await until(() => /saw a\n(tick\n){2}/.test(running.stderr()));
    running.child.stdin.end();
    expect(await running.ended).toMatchObject({
      code: 0,
      stdout: 'a\n',
      stderr: expect.stringMatching(/bye\n$/),
    });
  });
});

describe('a stream', () => {
  const upper = (from) => `import { Minipass } from ${from};
    class Upper extends Minipass { write(chunk) { return super.write(chunk.toString().toUpperCase()); } }
    export const createStream = () => new Upper();`;

  test.each([
    ['core', upper(core)],
    ['minipass', upper(minipass)],
    [
      'Node',
      transform('transform(chunk, _, done) { setImmediate(done, null, String(chunk).toUpperCase()); }'),
    ],
  ])('of %s takes more than its ring holds', async (_, source) => {
    const { code, stdout } = await setUp(source).run(numbered(100_000, 0, ' é'), {
      ringBytes: 1 << 16,
      workers: 2,
    });
    expect(stdout === numbered(100_000, 0, ' É')).toBe(true);
    expect(code).toBe(0);
  });

  test('may emit any bytes', async () => {
    const { run } = setUp("module.exports = { createStream: require('node:zlib').createGzip }", {}, 'm.cjs');
    expect(gunzipSync((await run(numbered(20_000))).bytes).toString()).toBe(numbered(20_000));
  });

  test('emits from a timer while input is idle, and objects as JSON', async () => {
    const source = transform(`readableObjectMode: true, transform: (_, __, done) => done(),
      construct(done) { setTimeout(() => this.push({ tick: 1 }), 20); done(); }, flush: (done) => done(null, 'end')`);
    const running = setUp(source).start();
    await until(() => running.stdout() === '{"tick":1}\n');
    running.child.stdin.end();
    expect(await running.ended).toMatchObject({ code: 0, stdout: '{"tick":1}\nend' });
  });

  test('that never stops emitting is held back by its reader', async () => {
    const { space, start } = setUp(`import { Duplex } from 'node:stream';
      let count = 0;
      setInterval(() => console.log('count ' + count), 100);
      export const createStream = () => new Duplex({ write: (_, __, done) => done(),
        read() { this.push(count++ < 1000 ? Buffer.alloc(65536) : null); } });`);
    const reader = { shell: `${AWAIT_GO}; wc -c`, pipes: [{ stdout: true }] };
    const running = start({ pipes: [[{ module: 'm.mjs' }, reader]] });
    const [, count] = await until(() => /count (\d\d+)\n(?:count \1\n){3}/.exec(running.stderr()));
    expect(Number(count)).toBeLessThan(500);
    space.write('go', '');
    running.child.stdin.end();
    expect((await running.ended).stdout.trim()).toBe(String(1000 * 65_536));
  });

  test('that ends early has not failed', async () => {
    const { space, run } = setUp(`import { Minipass } from ${minipass};
      class First extends Minipass { write(chunk) { super.write(chunk.subarray(0, 2)); this.end(); return true; } }
      export const createStream = () => new First();`);
    expect(await run(numbered(50_000))).toMatchObject({ code: 0, stdout: '0\n' });
    expect(space.text('all')).toBe(numbered(50_000));
  });
});

describe('a failure', () => {
  test.each([
    ['export default (', /SyntaxError/],
    ["import 'no-such-package'", /no-such-package/],
    ["\nthrow new Error('no key')", /no key \(m\.mjs:2\)/],
    ['process.exit(3)', /exit code 3/],
    ['export const other = 1', /default export/],
    ["export function createStream() { throw new Error('bad') }", /createStream threw Error: bad/],
    ['export function createStream() {}', /must return a stream/],
  ])('to load %j is exit 2', async (source, message) => {
    const { space, run } = setUp(source);
    const { code, stderr } = await run('a\n');
    expect(stderr).toMatch(message);
    expect({ code, touched: space.exists('all') }).toEqual({ code: 2, touched: false });
  });

  test('to load an ES module as CommonJS names the remedy', async () => {
    const { space, run } = setUp('export default (line) => line', {}, 'm.js');
    space.write('package.json', '{"type":"commonjs"}');
    expect(await run('a\n')).toMatchObject({ code: 2, stderr: expect.stringContaining('rename it to .mjs') });
  });

  const at = (action) =>
    `const kept = []; export default (line) => { if (line === '9000') { ${action} } return line; }`;
  const inStream = (action) =>
    transform(
      `transform(chunk, _, done) { if (/^9000$/m.test(chunk)) { ${action} } else done(null, chunk); }`,
    );

  test.each([
    [at("console.log('last words'); process.exit(0)"), /last words[\s\S]*mine.*exit code 0/],
    [at('for (;;) kept.push(line.repeat(250).split(""))'), /mine.*out of memory/],
    [at('for (;;) kept.push(new Array(5e6).fill(line))'), /mine.*out of memory/],
    [inStream("done(new Error('broken'))"), /mine.*broken/],
    [inStream('this.destroy()'), /mine.*destroyed/],
    [transform("transform: (_, __, done) => done(), flush: (done) => done(new Error('late'))"), /mine.*late/],
  ])('%#: fails its own branch alone', async (source, message) => {
    const { space, run } = setUp(source, { memoryMb: 32 });
    const { code, stdout, stderr } = await run(numbered(50_000), { ringBytes: 1 << 14, workers: 2 });
    expect(stderr).toMatch(message);
    expect(code).toBe(1);
    expect(numbered(9000).startsWith(stdout)).toBe(true);
    expect(space.text('all')).toBe(numbered(50_000));
  });

  test('after the last line is reported too', async () => {
    const { run } = setUp("export default (line) => { Promise.reject(new Error('stray')); return line; }");
    expect(await run('a\n')).toMatchObject({ code: 1, stderr: expect.stringMatching(/mine.*stray/) });
  });

  test.each([
    ["throw new Error('timer')", /mine.*timer/],
    ['process.exit(4)', /mine.*exit code 4/],
  ])('while idle (%s) is reported at once, and once', async (action, message) => {
    const source = `console.log('loaded'); export default (line) => { setTimeout(() => { ${action} }, 50); return line; }`;
    const { space, start } = setUp(source, { stateful: true });
    const running = start();
    running.child.stdin.write('a\n');
    await until(() => message.test(running.stderr()));
    running.child.stdin.end('b\n');
    const { code, stderr } = await running.ended;
    expect({ code, loads: stderr.match(/loaded/g).length }).toEqual({ code: 1, loads: 1 });
    expect(space.text('all')).toBe('a\nb\n');
  });

  test.each([
    ['function', at('process.exit(1)')],
    ['stream', inStream("done(new Error('broken'))")],
  ])('of a %s, with restart, rejects only the line that caused it', async (_, source) => {
    const { space, run, stats } = setUp(source, { onError: 'restart' });
    const { code, stdout } = await run(numbered(2000, 8000), { workers: 2 });
    expect({ code, rejects: space.text('rejects') }).toEqual({ code: 0, rejects: '9000\n' });
    expect(stdout).toBe(numbered(2000, 8000).replace('9000\n', ''));
    expect(stats().restarts).toBe(2);
  });

  test.each([
    'export default () => { console.log("in"); for (;;); }',
    'export default () => { console.log("in"); return new Promise(() => {}); }',
    transform('transform: (_, __, done) => { console.log("in"); done(); }, flush() {}'),
  ])('to return does not outlast a signal: %s', async (source) => {
    const running = setUp(source).start({ shutdownSeconds: 0.1 });
    running.child.stdin.write('a\n');
    await until(() => running.stderr().includes('in'));
    running.child.kill('SIGTERM');
    expect((await running.ended).code).toBe(1);
  });
});

test.each([[[]], [['--check']]])(
  'a module that never loads is named, and a signal ends the wait (%j)',
  async (args) => {
    const { space } = setUp('await new Promise(() => {});');
    const running = space.start({ pipes: [[{ name: 'mine', module: 'm.mjs' }, { file: 'out' }]] }, { args });
    await until(() => running.stderr());
    running.child.kill('SIGTERM');
    const { signal, stderr } = await running.ended;
    expect([signal, space.exists('out')]).toEqual(['SIGTERM', false]);
    expect(stderr).toMatch(/^manifold: mine: .*m\.mjs has not loaded after 5 s; still waiting.*\n$/);
  },
);

test('a module may be TypeScript, and import more of it', async () => {
  const space = workspace();
  space.write('mark.ts', 'export enum Mark { Bang = "!" }');
  space.write(
    'tag.ts',
    'import { Mark } from "./mark.js"; export default (line: string): string => line + Mark.Bang;',
  );
  const result = await space.run({ pipes: [[{ module: './tag.ts' }, { stdout: true }]] }, 'a\n');
  expect(result).toMatchObject({ code: 0, stdout: 'a!\n', stderr: '' });
});
