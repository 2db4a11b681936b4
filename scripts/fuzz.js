// Runs the property tests of the kernels, the stages that take a pattern and the expression parser for longer, from a new seed.
// Usage: node scripts/fuzz.js [SECONDS for each property] [SEED]
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { fileURLToPath } from 'node:url';

const [seconds = '30', seed = String(randomInt(2 ** 31))] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(seconds) || !/^\d+$/.test(seed)) {
  console.error('Usage: node scripts/fuzz.js [SECONDS for each property] [SEED], both whole numbers');
  process.exit(2);
}

console.log(`Seed ${seed}, ${seconds} s for each property`);
run('scripts/build.js', 'kernels');
run('node_modules/vitest/vitest.mjs', 'run', '--project=unit', '--maxWorkers=1', '.fuzz.test.ts');

function run(...args) {
  const { status } = spawnSync(process.execPath, args, {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
    env: { ...process.env, FUZZ_SECONDS: seconds, FUZZ_SEED: seed },
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(status ?? 1);
}
