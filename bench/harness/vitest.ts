// Reads a vitest bench file as a suite: each `describe` is a case, and each `bench` one of its subjects.
import { basename } from 'node:path';
import { groupBy } from '../stats/group.js';
import type { Implementation, Suite } from './suite.js';

type Name = string | { name: string };
type Hook = (...args: unknown[]) => unknown;
type Mark = 'skip' | 'only' | undefined;

/** A `describe`, or the file. */
interface Block {
  parent?: Block;
  names: string[];
  marks: Mark[];
  before: Hook[];
  after: Hook[];
}

interface Benchmark {
  block: Block;
  name: string;
  marks: Mark[];
  run: Hook;
  options: { setup?: Hook; teardown?: Hook } | undefined;
}

export function importsVitest(source: string): boolean {
  return /^[^/*\n]*\b(from|require\(|import\()\s*['"]vitest['"]/m.test(source);
}

/** `evaluate` runs the file, with the given functions in place of vitest's. */
export async function collectVitest(path: string, evaluate: (api: object) => unknown): Promise<Suite> {
  const benchmarks: Benchmark[] = [];
  const bodies: { block: Block; body: Hook }[] = [];
  let block: Block = { names: [], marks: [], before: [], after: [] };

  const bench = withModifiers((mark, name, run, options) => {
    if (typeof run !== 'function') return;
    const marks = [...block.marks, mark];
    benchmarks.push({ block, name, marks, run: run as Hook, options: options as Benchmark['options'] });
  });
  const describe = withModifiers((mark, name, ...rest) => {
    const body = rest.find((each) => typeof each === 'function') as Hook | undefined;
    const inner = { parent: block, names: [...block.names, name], marks: [...block.marks, mark] };
    if (body && mark !== 'skip') bodies.push({ block: { ...inner, before: [], after: [] }, body });
  });
  const test = withModifiers(() => {});
  const before = (hook: Hook): void => void block.before.push(hook);
  const after = (hook: Hook): void => void block.after.push(hook);
  const hooks = { beforeAll: before, beforeEach: before, afterAll: after, afterEach: after };
  await evaluate({ bench, describe, suite: describe, test, it: test, ...hooks });
  // As in vitest, a `describe` runs after the code around it, and may be async.
  for (const next of bodies) {
    block = next.block;
    await next.body();
  }

  const hasOnly = benchmarks.some(({ marks }) => marks.includes('only'));
  const chosen = benchmarks.filter(
    ({ marks }) => !marks.includes('skip') && (!hasOnly || marks.includes('only')),
  );
  if (chosen.length === 0)
    throw new Error("it runs no `bench` imported from vitest; a test's `bench` fixture is not read");
  const name = basename(path).replace(/(\.bench(mark)?)?\.\w+$/, '');
  const caseOf = (benchmark: Benchmark): string => benchmark.block.names.join(' > ') || name;
  const cases = groupBy(chosen, caseOf).map((group) => ({
    name: caseOf(group[0]),
    verify: false,
    operations: 1,
    implementations: group.map(implementationOf),
  }));
  return { name, cases };
}

function implementationOf(
  { block, name, run, options }: Benchmark,
  index: number,
  group: Benchmark[],
): Implementation {
  const namesakes = group.slice(0, index).filter((other) => other.name === name).length;
  const blocks: Block[] = [];
  for (let each: Block | undefined = block; each; each = each.parent) blocks.push(each);
  const callAll = async (hooks: (Hook | undefined)[]): Promise<void> => {
    for (const hook of hooks) await hook?.({ name }, 'run');
  };
  return {
    name: namesakes > 0 ? `${name} (${namesakes + 1})` : name,
    role: 'subject',
    task: async () => {
      await callAll([...blocks.toReversed().flatMap(({ before }) => before), options?.setup]);
      return { run, end: () => callAll([options?.teardown, ...blocks.flatMap(({ after }) => after)]) };
    },
  };
}

/** Gives a function vitest's `.skip`, `.only`, `.each` and their like. */
function withModifiers(define: (mark: Mark, name: string, ...rest: unknown[]) => void, mark?: Mark): object {
  const marked = (next: Mark): object => withModifiers(define, mark === 'skip' ? mark : next);
  const call = (name: Name, ...rest: unknown[]): void =>
    define(mark, typeof name === 'string' ? name : name.name, ...rest);
  const table = (spreads: boolean) => (rows: unknown[]) => (name: string, body: Hook) => {
    for (const [index, row] of rows.entries()) {
      const values = Array.isArray(row) ? row : [row];
      call(titleOf(name, values, index), () => (spreads ? body(...values) : body(row)));
    }
  };
  const getters = { skip: 'skip', todo: 'skip', only: 'only', concurrent: mark, sequential: mark } as const;
  for (const [key, next] of Object.entries(getters))
    Object.defineProperty(call, key, { get: () => marked(next) });
  return Object.assign(call, {
    skipIf: (condition: unknown) => marked(condition ? 'skip' : mark),
    runIf: (condition: unknown) => marked(condition ? mark : 'skip'),
    each: table(true),
    for: table(false),
  });
}

function titleOf(template: string, values: readonly unknown[], index: number): string {
  const shown = (value: unknown): string =>
    typeof value === 'object' ? JSON.stringify(value) : String(value);
  let used = 0;
  return template.replace(/%[sdifjo#%]|\$(\w+)/g, (mark, key: string | undefined) => {
    if (key) return shown((values[0] as Record<string, unknown> | null)?.[key] ?? mark);
    return mark === '%#' ? String(index) : mark === '%%' ? '%' : shown(values[used++]);
  });
}
