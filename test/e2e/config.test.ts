import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const config = JSON.stringify({ pipes: [[{ grep: 'é' }, { stdout: true }]] });
const yaml = 'pipes:\n  - - grep: é\n    - stdout: true\n';

test.each([
  ['c.json', `// filter\n${config}`, 'module'],
  ['c.yaml', yaml, 'module'],
  ['c.js', `module.exports = ${config}`, 'module'],
  ['c.js', `export default ${config}`, 'module'],
  ['c.cjs', `module.exports = Promise.resolve(${config})`, 'module'],
  ['c.mjs', `import './package.json' with { type: 'json' };\nexport default await ${config}`, 'commonjs'],
  ['c.mjs', Buffer.from(`\ufeffexport default ${config}`, 'utf16le'), 'module'],
])('runs %s (%#)', async (name, contents, type) => {
  const space = workspace();
  space.write('package.json', JSON.stringify({ type }));
  space.write(name, contents);
  expect(await space.run(['-c', name], 'a\né\n')).toMatchObject({ code: 0, stdout: 'é\n', stderr: '' });
});

test('says how to load an ES module in a CommonJS package', async () => {
  const space = workspace();
  space.write('package.json', '{ "type": "commonjs" }');
  space.write('c.js', `export default ${config}`);
  const { code, stderr } = await space.run(['-c', 'c.js']);
  expect(stderr).toContain('rename the file to .mjs');
  expect(code).toBe(2);
});

test('reads a config from a socket, a pipe or a process substitution', async () => {
  const space = workspace();
  space.write('in.log', 'a\né\n');
  space.write('c.yaml', yaml);
  const ran = { code: 0, stdout: 'é\n', stderr: '' };
  expect(await space.run(['-c', '/dev/stdin', '-i', 'in.log'], config)).toMatchObject(ran);
  expect(await space.sh('cat c.yaml | manifold -c - -i in.log')).toMatchObject(ran);
  expect(await space.sh('manifold -c <(cat c.yaml) < in.log')).toMatchObject(ran);
});

test.each([
  [{ bin: 'no-such-tool' }, /c\.json:4:2: pipes\[2\]\.bin: the program "no-such-tool" was not found/],
  [{ fiel: 'a' }, /c\.json:4:2: .*did you mean "file"\?/],
  [{ file: 7 }, /c\.json:4:2: .*expected a path, got the number 7/],
  [[{ match: '(' }, { stdout: true }], /c\.json:4:3: .*not a valid regular expression/],
  [[{ where: 'a == == 1' }, { stdout: true }], /column 6: .*\n {2}a == == 1\n {7}\^/],
  [[{ module: 'broken.js' }, { stdout: true }], /c\.json:4:\d+: pipes\[2\]\[0\]/],
  [{ file: 'in.log', append: false }, /c\.json:4:2: .*is also the input/],
  [Array(65).fill({ bin: 'cat' }), /c\.json:4:\d+: .*nested too deeply/],
  [{ '\x1b[2J': 1 }, /unknown key "\\x1b\[2J"/],
])('exits 2 before anything is started or truncated (%#)', async (stage, message) => {
  const space = workspace();
  for (const name of ['in.log', 'kept.log', 'broken.js']) space.write(name, 'as it was\n');
  const pipes = [{ file: 'kept.log', append: false }, { shell: 'touch started' }, stage];
  space.write('c.json', `{"pipes":[\n${pipes.map((pipe) => JSON.stringify(pipe)).join(',\n')}]}`);
  const { code, stdout, stderr } = await space.run(['-c', 'c.json', '-i', 'in.log']);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([space.text('in.log'), space.text('kept.log')]).toEqual(['as it was\n', 'as it was\n']);
  expect(space.exists('started')).toBe(false);
});

test.each([
  'manifold -c c.json < in.log',
  'manifold --echo cat < in.log >> in.log',
  'manifold -i in.log cat >> in.log',
  'manifold -i in.log --stats in.log cat',
])('refuses to write to its input: %s', async (command) => {
  const space = workspace();
  space.write('in.log', 'a\n');
  space.write('c.json', JSON.stringify({ pipes: [{ file: 'in.log', append: false }] }));
  // Should the check ever fail, the size limit ends the loop.
  const { code, stderr } = await space.sh(`ulimit -f 64; ${command}`);
  expect(stderr).toContain('is also the input');
  expect([code, space.text('in.log')]).toEqual([2, 'a\n']);
});

test('one device may be both input and output', async () => {
  expect(await workspace().sh('manifold cat < /dev/null > /dev/null')).toMatchObject({ code: 0, stderr: '' });
});

test('--check prints the tree, finds a module beside the config, and touches nothing', async () => {
  const space = workspace();
  mkdirSync(space.path('conf'));
  space.write('conf/m.mjs', 'export default (line) => line;');
  space.write(
    'conf/c.yaml',
    'stateDir: state\nrejects: rejects\npipes:\n- [{ module: m.mjs }, { file: out/a }]',
  );
  const { code, stdout } = await space.run(['-c', 'conf/c.yaml', '--check']);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /└─ pipes\[0\]\[0\]: module .*conf\/m\.mjs\n {3}└─ pipes\[0\]\[1\]: file .*out\/a\n/,
  );
  expect(['state', 'rejects', 'out'].filter(space.exists)).toEqual([]);
});

test('loads only the config libraries that a run needs', async () => {
  const space = workspace();
  space.write('in.log', 'a\n');
  space.write('c.json', config);
  const names = /node_modules.(yaml|jsonc-parser|tinyglobby|picomatch|iconv-lite|fastest-levenshtein)\b/g;
  space.write('spy.cjs', "process.on('exit', () => console.error(Object.keys(require.cache).join()));");
  const loaded = async (...args) => {
    const env = { NODE_OPTIONS: '--require ./spy.cjs' };
    const { code, stderr } = await space.run(['-i', 'in.log', ...args], '', { env });
    expect(code).toBe(0);
    return [...new Set([...stderr.matchAll(names)].map(([, name]) => name))];
  };
  expect(await loaded('cat')).toEqual([]);
  expect(await loaded('-c', 'c.json')).toEqual([]);
  space.write('c.yaml', config);
  expect(await loaded('-c', 'c.yaml')).toEqual(['yaml']);
});

test('warns when "append": false erases what a resuming input will not send again', async () => {
  const space = workspace();
  space.write('in.log', 'a\n');
  const plain = { input: { file: 'in.log' }, pipes: [{ file: 'out', append: false }, { file: 'kept' }] };
  const resuming = { ...plain, stateDir: 'state' };
  expect(await space.run(resuming)).toMatchObject({ code: 0, stderr: '' });
  expect(await space.run(plain)).toMatchObject({ code: 0, stderr: '' });
  const { code, stderr } = await space.run(resuming);
  expect([code, space.text('out')]).toEqual([0, '']);
  expect(stderr).toMatch(/^manifold: pipes\[0\]: "append": false erases ".*out" at each start.*\n$/);
});
