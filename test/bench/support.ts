import { join } from 'node:path';
import { root, workspace } from '../support/cli.js';

const bin = join(root, 'dist/bench/main.js');
export const COMMIT = 'git -c user.name=test -c user.email=test@example.com commit -qm';

/** A workspace in which `bench(args)` runs the built harness. */
export function benchWorkspace() {
  const space = workspace();
  return {
    ...space,
    bench: (args, env = {}) => space.run(args, '', { bin, env }),
    startBench: (args) => space.start(args, { bin }),
    json: (name) => JSON.parse(space.text(name)),
  };
}
