// Starts and ends many short runs, to show up a rare hang or crash at start-up or teardown.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const program = fileURLToPath(new URL('../dist/manifold.cjs', import.meta.url));
const runs = Number(process.argv[2] ?? 500);
const cwd = mkdtempSync(join(tmpdir(), 'manifold-short-'));
process.on('exit', () => rmSync(cwd, { recursive: true }));
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

// From nothing to more than the ring holds; the last route needs workers.
const lineCounts = [0, 1, 6000, 24_000];
const counter = [{ bin: 'wc', args: '-l' }, { stdout: true }];
const routes = [
  [counter, counter],
  [counter, [{ grep: 'line' }, ...counter]],
  [counter, [{ match: 'ine$' }, ...counter]],
];
for (const count of lineCounts)
  writeFileSync(join(cwd, `${count}.log`), `${'one '.repeat(250)}line\n`.repeat(count));
for (const [index, pipes] of routes.entries())
  writeFileSync(join(cwd, `${index}.json`), JSON.stringify({ pipes }));

for (let run = 0; run < runs; run += 1) {
  const count = lineCounts[run % lineCounts.length];
  const args = [program, '-c', `${run % routes.length}.json`, '-i', `${count}.log`];
  const result = spawnSync(process.execPath, args, {
    cwd,
    env,
    timeout: 30_000,
    killSignal: 'SIGKILL',
    encoding: 'utf8',
  });
  if (result.status !== 0 || result.stdout.replaceAll(' ', '') !== `${count}\n${count}\n`) {
    console.error(
      `run ${run + 1} ended with ${result.signal ?? result.status}:\n${result.stdout}${result.stderr}`,
    );
    process.exit(1);
  }
}
console.log(`All ${runs} runs ended with the right output.`);
