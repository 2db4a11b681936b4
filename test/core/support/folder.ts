import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Returns a function that gives paths in a folder that is removed after the test. */
export function folder() {
  const dir = mkdtempSync(join(tmpdir(), 'manifold-core-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return (name = '') => join(dir, name);
}

/** Notes the named events in order, each with its error code or data. */
export function record(stream, events) {
  const seen = [];
  for (const event of events) {
    stream.on(event, (value) => {
      if (event === 'error') seen.push(`error ${value.code ?? value.message}`);
      else seen.push(event === 'data' ? `data ${value}` : event);
    });
  }
  return seen;
}
