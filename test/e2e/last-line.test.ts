import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { deliverSignal, digest, numbered, until, workspace } from '../support/cli.js';
import { AWAIT_GO } from '../support/shell.js';

const TEXT = numbered(300_000, 0, ` ${'and many words to fill the ring '.repeat(3)}`);
const PACKED = gzipSync(TEXT, { level: 1 });
const wide = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const GATED = `head -c 1000003 > first; touch begun; ${AWAIT_GO}; cat > second`;

/** Stops a run whose branch holds the input back, and gives all that the branch got. */
async function stopped(ws, command, pipes) {
  ws.write('c.json', JSON.stringify({ pipes }));
  const ended = ws.sh(
    `stoppable() { echo $BASHPID > pid; exec "$NODE" "$PROGRAM" -c c.json "$@"; }\n${command}`,
  );
  await until(() => ws.exists('begun'));
  await deliverSignal(Number(ws.text('pid')), 'SIGTERM');
  ws.write('go', '');
  await ended;
  return Buffer.concat([ws.bytes('first'), ws.bytes('second')]);
}

test.each([
  ['a file', 'stoppable -i in', [{ file: '/dev/null' }]],
  ['a file that goes to one program alone', 'stoppable -i in', []],
  ['a .gz', 'stoppable -i in.gz', []],
  ['a named pipe', 'stoppable -i <(cat in)', []],
  ['a pipe on stdin', 'cat in | stoppable', []],
])('a stop ends %s on a whole line', async (_, command, others) => {
  const ws = workspace();
  ws.write('in', TEXT);
  ws.write('in.gz', PACKED);
  const got = (await stopped(ws, command, [{ shell: GATED }, ...others])).toString();
  expect(got.length).toBeLessThan(TEXT.length);
  expect(digest(got)).toBe(digest(TEXT.slice(0, TEXT.indexOf('\n', got.length - 1) + 1)));
});

test('a stop ends UTF-16 on a whole line', async () => {
  const ws = workspace();
  ws.write('in', wide(TEXT));
  const got = await stopped(ws, 'stoppable -i in', [{ shell: GATED }]);
  const text = TEXT.slice(0, TEXT.indexOf('\n', got.length / 2 - 2) + 1);
  expect(text.length).toBeLessThan(TEXT.length);
  expect(digest(got)).toBe(digest(wide(text)));
});

test('after a stop, the next reader of stdin starts at the next line', async () => {
  const ws = workspace();
  ws.write('in', TEXT);
  const got = await stopped(ws, '{ (stoppable); cat > rest; } < in', [{ shell: GATED }]);
  expect(ws.text('rest')).toMatch(/^\d+ and/);
  expect(digest(got + ws.text('rest'))).toBe(digest(TEXT));
});

test('a writer that never finishes its line does not hold up a stop', async () => {
  const ws = workspace();
  const { child, ended } = ws.start({ pipes: [{ file: 'out' }] });
  child.stdin.write('whole\nhalf');
  await until(() => ws.text('out') === 'whole\nhalf');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
});
