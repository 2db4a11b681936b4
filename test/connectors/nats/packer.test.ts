import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Packer } from '../../../src/connectors/nats/packer.js';
import { covers } from '../../../src/connectors/nats/subjects.js';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Hold } from '../../../src/engine/flow/hold.js';

/** The plain twin: one line at a time. */
function packLines(lines, limitBytes) {
  const bodies = [];
  let body = '';
  for (const line of lines) {
    if (body && body.length + line.length > limitBytes) {
      bodies.push(body);
      body = '';
    }
    if (line.length <= limitBytes) body += line;
  }
  return body ? [...bodies, body] : bodies;
}

test('packs as a line-by-line packer does, and settles a batch only with its last part', () => {
  const line = fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 14 }).map((text) => `${text}\n`);
  const groups = fc.array(fc.array(line, { minLength: 1 }));
  const property = fc.property(groups, fc.integer({ min: 1, max: 40 }), (batches, limitBytes) => {
    const rejected = [];
    const bodies = [];
    let released = 0;
    const packer = new Packer((batch) => {
      rejected.push(batch.bytes.toString());
      batch.done();
    });
    const hold = () => new Hold(() => released++);
    for (const lines of batches) packer.add(new Batch(Buffer.from(lines.join('')), hold(), hold()));
    for (let body = packer.take(limitBytes); body; body = packer.take(limitBytes)) bodies.push(body);

    expect(bodies.map(({ bytes }) => bytes.toString())).toEqual(packLines(batches.flat(), limitBytes));
    expect(rejected).toEqual(batches.flat().filter(({ length }) => length > limitBytes));
    expect(packer.bytes).toBe(0);
    for (const body of bodies) {
      expect(released).toBeLessThan(2 * batches.length);
      body.done();
    }
    expect(released).toBe(2 * batches.length);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

test.each([
  ['logs', 'logs', true],
  ['logs', 'logs.app', false],
  ['logs.*', 'logs.app', true],
  ['logs.*', 'logs.app.web', false],
  ['logs.>', 'logs.app.web', true],
  ['logs.>', 'logs', false],
  ['*.app', 'logs.db', false],
])('%s covers %s: %s', (pattern, subject, expected) => {
  expect(covers(pattern, subject)).toBe(expected);
});
