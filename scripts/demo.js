// `npm start`: routes the sample log and shows where its lines went. With arguments, it is `manifold` itself.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const CONFIG = 'examples/demo/routes.json';

if (process.argv.length > 2) process.exit(manifold(process.argv.slice(2)));

const config = JSON.parse(readFileSync(CONFIG, 'utf8'));
console.log(`$ manifold -c ${CONFIG} --check`);
manifold(['-c', CONFIG, '--check']);
console.log(`\n$ manifold -c ${CONFIG}`);
const status = manifold(['-c', CONFIG]);
if (status !== 0) process.exit(status);

console.log(`\n${linesOf(config.input.file).length} lines of ${config.input.file} went to:`);
const sinks = config.pipes.flat().filter((stage) => stage.file);
for (const { file, name } of sinks) {
  console.log(`${String(linesOf(file).length).padStart(6)}  ${file.padEnd(18)}${name}`);
}
console.log(`\nThe first line of ${sinks.at(-1).file}:\n${linesOf(sinks.at(-1).file)[0]}`);

function manifold(args) {
  return spawnSync(process.execPath, ['dist/manifold.cjs', ...args], { stdio: 'inherit' }).status ?? 1;
}

function linesOf(path) {
  const bytes = readFileSync(path);
  return (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n').slice(0, -1);
}
