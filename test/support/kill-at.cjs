// Preloaded, it kills the process just before its KILL_AT-th renaming, removal or write of a file.
const fs = require('node:fs');
const { promisify } = require('node:util');

let stepsLeft = Number(process.env.KILL_AT);

function count(owner, name) {
  const step = (real) =>
    function (...args) {
      if (--stepsLeft === 0) process.kill(process.pid, 'SIGKILL');
      return real.apply(this, args);
    };
  const real = owner[name];
  owner[name] = Object.assign(step(real), name === 'writev' && { [promisify.custom]: step(promisify(real)) });
}

for (const name of ['renameSync', 'rmSync', 'writev']) count(fs, name);
count(fs.promises, 'rename');
