// Random trees of stages against a plain model. TREES=500 TREES_SEED=1000 runs more of them, and others.
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { digest, workspace } from '../support/cli.js';

const firstSeed = Number(process.env.TREES_SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.TREES ?? 8) }, (_, index) => firstSeed + index);

const linesOf = (text) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const ended = (line) => (line.endsWith('\n') ? line : `${line}\n`);
const keep = (wanted) => (text) => linesOf(text).map(ended).filter(wanted).join('');

/** Each stage, with what it makes of its input. None changes a line, so that lines can be traced. */
const TRANSFORMS = [
  [{ bin: 'cat' }, (text) => text],
  [{ bin: 'cat', onError: 'restart' }, (text) => text],
  [{ shell: 'sleep 0.1; exec cat' }, (text) => text],
  [{ grep: 'red' }, keep((line) => line.includes('red'))],
  [{ grep: 'é', invert: true }, keep((line) => !line.includes('é'))],
  [{ match: '[1-7],' }, keep((line) => /[1-7],/.test(line))],
  [{ where: 'size >= 20' }, keep((line) => JSON.parse(line).size >= 20)],
  [{ module: './odd.mjs' }, keep((line) => /[13579],"size/.test(line))],
  [{ module: './stream.mjs' }, keep(() => true)],
];

test.each(seeds)('tree %i delivers what the model says', async (seed) => {
  const random = createRandom(seed);
  const ringBytes = random.pick([256, 4096, 65_536, undefined, undefined]);
  const lineCount = random.pick([0, 1, 30, 500, Math.min(40_000, (ringBytes ?? 65_536) * 2)]);
  const input = createInput(random, lineCount, ringBytes ?? 1_500_000);
  const { pipes, sinks } = createTree(random, input);
  const ws = workspace();
  ws.write('in', input);
  ws.write('odd.mjs', 'export default (line) => (/[13579],"size/.test(line) ? line : null);');
  ws.write(
    'stream.mjs',
    "import { PassThrough } from 'node:stream'; export const createStream = () => new PassThrough();",
  );
  const config = {
    pipes,
    ringBytes,
    workers: random.pick([1, 2, 8]),
    rejects: random.pick([undefined, 'shared-0']),
    stateDir: JSON.stringify(pipes).includes('"spill"') ? 'state' : undefined,
  };
  ws.write('c.json', JSON.stringify(config));
  const command = random.pick(['cat in | manifold', '<in manifold', 'manifold -i in']);
  const result = await ws.sh(`${command} -c c.json`);

  const about = `${command} ${JSON.stringify(config)}\n${result.stderr}`;
  expect(result.code, about).toBe(0);
  for (const [name, writers] of sinks) {
    const read = name.endsWith('.gz') ? () => gunzipSync(ws.bytes(name)).toString() : () => ws.text(name);
    checkSink(name === 'stdout' ? result.stdout : read(), writers, `${name} of ${about}`);
  }
});

function checkSink(actual, writers, about) {
  if (writers.length === 1 && !writers[0].isLossy) {
    expect(digest(actual), about).toBe(digest(writers[0].text));
    return;
  }
  const lines = linesOf(actual).map(ended);
  const balance = (some) => {
    const counts = new Map();
    for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
    for (const line of some.flatMap(({ text }) => linesOf(text).map(ended)))
      counts.set(line, (counts.get(line) ?? 0) - 1);
    return [...counts.values()];
  };
  const exact = writers.filter((writer) => !writer.isLossy);
  const faults = {
    surplus: balance(writers).filter((count) => count > 0).length,
    missing: balance(exact).filter((count) => count < 0).length,
    isOrdered:
      exact.every(({ text }) => isSubsequence(linesOf(text).map(ended), lines)) &&
      (writers.length > 1 || isSubsequence(lines, linesOf(writers[0].text).map(ended))),
  };
  expect(faults, about).toEqual({ surplus: 0, missing: 0, isOrdered: true });
}

function isSubsequence(some, all) {
  return all.reduce((found, line) => found + Number(line === some[found]), 0) === some.length;
}

function createTree(random, input) {
  const sinks = new Map();
  const expectIn = (name, stream) => sinks.set(name, [...(sinks.get(name) ?? []), stream]);
  const branches = (stream, depth) =>
    Array.from({ length: random.pick([1, 1, 2, 3]) + Number(depth === 0) }, () => branch(stream, depth));

  function branch({ text, isLossy }, depth) {
    const onFull = random.pick(['block', 'block', 'block', 'block', 'drop', 'spill']);
    const policy = onFull === 'block' ? {} : { onFull, bufferBytes: random.pick([4096, 262_144, undefined]) };
    if (onFull === 'spill') policy.spillBytes = random.pick([100_000, undefined]);
    const stream = { text, isLossy: isLossy || onFull === 'drop' };
    const own = `own-${sinks.size}`;
    const kinds = ['own', 'shared', 'stdout', 'child', 'gz', 'head'];
    const kind = random.pick(depth < 3 && random.below(depth + 2) === 0 ? ['line', 'line', 'gunzip'] : kinds);
    if (kind === 'head') return { ...policy, bin: 'head', args: ['-c', 100_000] };
    if (kind === 'gunzip') {
      const gunzip = { bin: 'gzip', args: '-d', pipes: branches(stream, depth + 1) };
      return { ...policy, gzip: true, level: 1, pipes: [gunzip] };
    }
    if (kind === 'line') {
      const [stage, model] = random.pick(TRANSFORMS);
      return { ...policy, ...stage, pipes: branches({ ...stream, text: model(text) }, depth + 1) };
    }
    const name = { shared: `shared-${random.below(2)}`, stdout: 'stdout', gz: `${own}.gz` }[kind] ?? own;
    expectIn(name, stream);
    if (kind === 'gz') return { ...policy, gzip: true, level: 1, pipes: [{ file: name }] };
    if (kind === 'child') return { ...policy, shell: `cat > ${name}` };
    return { ...policy, ...(kind === 'stdout' ? { stdout: true } : { file: name }) };
  }

  return { pipes: branches({ text: input, isLossy: false }, 0), sinks };
}

/** Numbered JSON lines, a few of them longer than a read. The last may lack its newline. */
function createInput(random, count, longLength) {
  const lines = Array.from({ length: count }, (_, id) => {
    const size = random.below(count) === 0 ? random.below(longLength * 2) : random.below(150);
    const text = random.pick(['red', 'green', 'blé']).padEnd(size, '.');
    return `${JSON.stringify({ id, size, text })}\n`;
  });
  return lines.join('').slice(0, random.pick([undefined, -1]));
}

function createRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  return { below, pick: (items) => items[below(items.length)] };
}
