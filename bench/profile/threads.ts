import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { start } from '../harness/process.js';
import { quantity, type Section } from '../report/table.js';
import type { Subject } from './subject.js';

const TOP_FUNCTIONS = 12;

/** The parts of V8's .cpuprofile that are used here. */
export interface CpuProfile {
  nodes: { id: number; callFrame: { functionName: string; url: string; lineNumber: number } }[];
  samples: number[];
  /** Microseconds before each sample. */
  timeDeltas: number[];
}

/** Node writes a profile for each thread, named CPU.DATE.TIME.PID.THREAD.SEQUENCE.cpuprofile. */
export async function profileThreads({ args, cwd, stdin }: Subject, outDir: string): Promise<Section[]> {
  await start([process.execPath, '--cpu-prof', `--cpu-prof-dir=${outDir}`, ...args], { cwd, stdin }).ended;
  const threadOf = (name: string): number => Number(name.split('.')[4]);
  const names = readdirSync(outDir).sort((a, b) => threadOf(a) - threadOf(b));
  const sections = names.map((name): Section => {
    const path = join(outDir, name);
    const functions = selfTimes(JSON.parse(readFileSync(path, 'utf8')));
    const totalMs = functions.reduce((sum, [, selfMs]) => sum + selfMs, 0);
    const rows = functions
      .slice(0, TOP_FUNCTIONS)
      .map(([place, selfMs]) => [
        quantity(selfMs, 'cpuMs'),
        `${((100 * selfMs) / totalMs).toFixed(1)}%`,
        place,
      ]);
    return {
      title: threadOf(name) === 0 ? 'main thread' : `worker ${threadOf(name)}`,
      table: { head: ['self', 'share', 'function'], rows },
      notes: [path],
    };
  });
  if (names.length === 1)
    sections[0]?.notes.push('No worker ran. They start only for bulk data in a stage that needs them.');
  return sections;
}

/** Milliseconds spent in each function itself, wherever it was called from; most first. */
export function selfTimes({ nodes, samples, timeDeltas }: CpuProfile): [string, number][] {
  const places = new Map(
    nodes.map(({ id, callFrame: { functionName, url, lineNumber } }) => [
      id,
      (functionName || '(anonymous)') + (url && ` ${basename(url)}:${lineNumber + 1}`),
    ]),
  );
  const totals = new Map<string, number>();
  for (const [index, id] of samples.entries()) {
    const place = places.get(id) ?? '(unknown)';
    totals.set(place, (totals.get(place) ?? 0) + (timeDeltas[index] ?? 0) / 1000);
  }
  return [...totals].sort(([, a], [, b]) => b - a);
}
