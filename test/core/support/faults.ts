// Stands between the file streams and `node:fs`, to count descriptors and to make calls fail or fall short.
import fs from 'node:fs';
import { onTestFinished, vi } from 'vitest';

const real = { ...fs };

function replace(name, implementation) {
  const spy = vi.spyOn(fs, name).mockImplementation(implementation);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Returns the set of descriptors opened from now on and not closed. A failing close closes, as on Linux. */
export function trackDescriptors({ failsToClose = false } = {}) {
  const open = new Set();
  const closeSync = (fd) => {
    if (!open.delete(fd)) throw new Error(`descriptor ${fd} was closed twice`);
    real.closeSync(fd);
    if (failsToClose) throw fault();
  };
  replace('openSync', (...args) => [...open.add(real.openSync(...args))].at(-1));
  replace('open', (...args) => {
    const done = args.pop();
    real.open(...args, (error, fd) => done(error, fd, error || open.add(fd)));
  });
  replace('closeSync', closeSync);
  replace('close', (fd, done) =>
    setImmediate(() => {
      try {
        closeSync(fd);
      } catch (error) {
        return done(error);
      }
      done(null);
    }),
  );
  return open;
}

export function fail(...names) {
  for (const name of names) {
    replace(name, (...args) => setImmediate(args.at(-1), fault()));
    replace(`${name}Sync`, () => {
      throw fault();
    });
  }
}

/** No read or write moves more than `bytes`. */
export function shorten(bytes) {
  for (const name of ['read', 'readSync', 'write', 'writeSync']) {
    replace(name, (fd, buffer, offset, length, ...rest) =>
      real[name](fd, buffer, offset, Math.min(length, bytes), ...rest),
    );
  }
  replace('writev', (fd, buffers, position, done) =>
    real.write(fd, Buffer.concat(buffers).subarray(0, bytes), 0, undefined, position, done),
  );
}

export const watchCalls = (name) => replace(name, real[name]).mock.calls;

const fault = () => Object.assign(new Error('injected'), { code: 'EIO' });
