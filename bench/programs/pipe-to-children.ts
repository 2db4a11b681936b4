// node:stream in the role of `pee`: pipes the file `input` to each shell command.
import { spawn } from 'node:child_process';
import { readInput } from '../suites/support/node-streams.js';

const source = readInput().setMaxListeners(0);
for (const command of process.argv.slice(2)) {
  source.pipe(spawn(command, { shell: true, stdio: ['pipe', 'inherit', 'inherit'] }).stdin);
}
