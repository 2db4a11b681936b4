// Uses the built library as a user's program would.
import { symlinkSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root, workspace } from './cli.js';

/** Runs a script in a process of its own, which must end by itself, and returns what it passes to `report`. */
export async function script(body, name = 'script.mjs', input = '') {
  const ws = workspace();
  await mkdir(ws.path('node_modules'));
  symlinkSync(root, ws.path('node_modules/manifold-streams'));
  symlinkSync(join(root, 'node_modules/pino'), ws.path('node_modules/pino'));
  const imports = `
    import fs from 'node:fs';
    import { Readable } from 'node:stream';
    import { pipeline, finished } from 'node:stream/promises';
    import { run, createManifold, ManifoldError } from 'manifold-streams';`;
  ws.write(
    name,
    `${name.endsWith('.mjs') ? imports : ''}\nconst report = (value) => console.log(JSON.stringify(value));\n${body}`,
  );
  const result = await ws.run([], input, { bin: ws.path(name) });
  expect(result.code, result.stderr).toBe(0);
  return { ws, value: JSON.parse(result.stdout) };
}
