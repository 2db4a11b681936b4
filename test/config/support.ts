import { expect } from 'vitest';
import { ManifoldError } from '../../src/base/error.js';
import { catalog } from '../../src/catalog.js';
import { createPlan } from '../../src/config/planner/create-plan.js';

export const out = { stdout: true };

export const planOf = (value, overrides = {}) => createPlan(catalog, { value }, overrides);

/** The message of the config error that `action` must end in. */
export async function refusal(action) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ManifoldError);
  expect(error.code).toBe('ERR_CONFIG');
  expect(error.cause).toBeUndefined();
  return error.message;
}

/** `depth` stages, each in the `pipes` of the one before. */
export function nested(depth) {
  let stage = { bin: 'cat' };
  for (let level = 1; level < depth; level++) stage = { bin: 'cat', pipes: [stage] };
  return { pipes: [stage] };
}
