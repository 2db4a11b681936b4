// A temporary folder in which the commands of a built checkout run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { patiently } from '../rig.js';

/** Resolves with what `act` returns, once the folder and whatever was started in it are gone. */
export async function inScene(checkout, act) {
  const { bin } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'manifold-release-')));
  const path = (name) => join(dir, name);
  const teardowns = [];

  function start(program, args) {
    const child = spawn(program, args, {
      cwd: dir,
      env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
    });
    const running = { child, stdout: '', stderr: '', ended: once(child, 'close') };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (running[name] += text));
    running.stop = (signal) => {
      child.kill(signal);
      return running.ended;
    };
    teardowns.push(() => running.stop('SIGKILL'));
    return running;
  }

  const command = (name, args) => start(process.execPath, [join(checkout, bin[name]), ...args]);

  function manifold(config, args = []) {
    writeFileSync(path('config.json'), JSON.stringify(config));
    return command('manifold', ['-c', 'config.json', ...args]);
  }

  async function listen(onConnection = (socket) => socket.destroy()) {
    const server = createServer(onConnection);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const close = () => void server.close();
    teardowns.push(close);
    return { port: server.address().port, close };
  }

  const text = (name) => (existsSync(path(name)) ? readFileSync(path(name), 'utf8') : '');
  try {
    return await act({ dir, path, text, start, command, manifold, listen });
  } finally {
    await Promise.all(teardowns.map((teardown) => teardown()));
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Gives a process all its input, and resolves with its stdout if it succeeds. */
export async function finish(running, input = '') {
  running.child.stdin.on('error', () => {}).end(input);
  const [code] = await running.ended;
  if (code !== 0) throw new Error(`${running.child.spawnargs.join(' ')} failed:\n${running.stderr}`);
  return running.stdout;
}

export async function until(check) {
  await patiently(check);
  if (!check()) throw new Error(`timed out waiting for ${check}`);
}
