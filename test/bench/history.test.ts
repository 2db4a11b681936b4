import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { appendToHistory, readResults } from '../../bench/history/file.js';
import { historyOf } from '../../bench/report/history.js';
import { seeded } from '../../bench/stats/random.js';
import { normal } from './simulation.js';
import { benchWorkspace } from './support.js';

const fixture = (name) => JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8'));
const hashOf = (number) => `c${String(number).padStart(6, '0')}`;
const stamp = (number) => ({
  date: new Date(1.75e12 + number * 864e5).toISOString(),
  commit: { hash: hashOf(number), dirty: false },
});
/** A step of a fifth at commit 5, and 2% at each of the commits from 11 to 20. */
const planted = (number) => (number >= 5 ? 1.2 : 1) * 1.02 ** Math.min(10, Math.max(0, number - 10));

/** Thirty commits, each measured on a machine of another speed. */
function results(resultOf, costOf = planted, seed = 1, noise = 0.005) {
  const random = seeded(seed);
  return Array.from({ length: 30 }, (_, index) => {
    const speed = 100 + 300 * random();
    const draw = (cost) => Array.from({ length: 10 }, () => speed * cost * Math.exp(noise * normal(random)));
    return { ...resultOf(index + 1, costOf, draw), ...stamp(index + 1) };
  });
}

const against = (baseOf) => (number, costOf, draw) => {
  const first = { base: draw(costOf(baseOf(number))), head: draw(costOf(number)) };
  const cases = [{ name: 'parse', metric: 'wallMs', verdict: 'same', ratio: { value: 1 }, first }];
  return { ...fixture('compare-v1'), base: `main at ${hashOf(baseOf(number))}`, cases };
};
const besidePeer = (number, costOf, draw) => {
  const result = fixture('run-v1');
  const [ours, peer] = result.cases[0].rows;
  ours.samples = draw(costOf(number)).map((wallMs) => ({ wallMs }));
  peer.samples = draw(4).map((wallMs) => ({ wallMs }));
  return { ...result, cases: [{ ...result.cases[0], rows: [ours, peer] }] };
};

describe.each([
  ['each commit against its parent', against((number) => number - 1)],
  ['each commit against one release', against(() => 0)],
  ['runs beside a peer', besidePeer],
])('%s', (_, resultOf) => {
  test('a planted step and a planted creep are found at their commits', () => {
    const [creep, step, ...others] = historyOf(results(resultOf)).sections[0].table.rows;
    expect(step.slice(1, 4)).toEqual([expect.stringMatching(/^(19|20)\.\d% slower$/), 'step', hashOf(5)]);
    expect(creep.slice(1, 3)).toEqual([expect.stringMatching(/^2[1-3]\.\d% slower$/), 'creep']);
    const [from, to] = creep[3].match(/\d+/g).map(Number);
    expect([from <= 11, to >= 20, others]).toEqual([true, true, []]);
  });

  test('a change of machine is no change', () => {
    for (let seed = 1; seed <= 10; seed++) {
      expect(historyOf(results(resultOf, () => 1, seed)).sections[0].table).toBeUndefined();
    }
  });
});

test('runs too noisy to tell two neighbours apart still show a step, and seldom a false one', () => {
  const found = (costOf) =>
    Array.from(
      { length: 20 },
      (_, seed) => historyOf(results(besidePeer, costOf, seed, 0.15)).sections[0].table?.rows,
    );
  const steps = found((number) => (number >= 12 ? 1.3 : 1));
  expect(steps.filter((rows) => rows?.length === 1 && rows[0][3] === hashOf(12)).length).toBeGreaterThan(15);
  expect(found(() => 1).filter(Boolean).length).toBeLessThan(2);
});

test('track adds each result once, in any order, and report draws the history', async () => {
  const space = benchWorkspace();
  const all = results(against((number) => number - 1)).reverse();
  const files = all.map((_, index) => `${index}.json`);
  for (const [index, name] of files.entries()) space.write(name, JSON.stringify(all[index]));
  const { stdout } = await space.bench(['track', '--history', 'out/history.jsonl', ...files, '0.json']);
  expect(stdout).toBe('Added 30 results to out/history.jsonl; it already had 1.\n');
  const report = await space.bench(['report', 'out/history.jsonl', '--html', 'html']);
  expect(report.stdout).toMatch(/^History: 2 changes\n.*step +c000005/s);
  expect(space.text('html')).toMatch(/<h1>History: 2 changes.*<svg.*Up is slower/s);
});

test.each([
  ['without its last newline', (text) => text.trimEnd()],
  ['as UTF-16 with CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('a history that was saved %s is added to', (_, save) => {
  const space = benchWorkspace();
  const [run, comparison] = ['run-v1', 'compare-v1'].flatMap((name) =>
    readResults(`${import.meta.dirname}/fixtures/${name}.json`),
  );
  appendToHistory(space.path('history'), [run]);
  space.write('history', save(space.text('history')));
  expect(appendToHistory(space.path('history'), [run, comparison])).toBe(1);
  expect(readResults(space.path('history'))).toEqual([run, comparison]);
});

test.each([
  ['a result', JSON.stringify(fixture('run-v1')), 'is not a history'],
  ['cut short', '\n{"format":"manifold-bench-history","ver', 'line 2'],
  ['from a later release', '{"format":"manifold-bench-history","version":2}', 'upgrade manifold-streams'],
])('a history that is %s is refused, and left alone', (_, text, message) => {
  const space = benchWorkspace();
  space.write('history', text);
  expect(() => appendToHistory(space.path('history'), [fixture('run-v1')])).toThrow(message);
  expect(space.text('history')).toBe(text);
});
