import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import type { Input, Pipe, Stage } from '../types.js';
import type { Schema } from './fields.js';
import { createSchemas } from './schemas.js';

/** The schemas that validate a config, tied into one JSON Schema. Only the build calls this. */
export function createJsonSchema(): object {
  const { config, inputs, stages } = createSchemas(
    v.lazy(() => input),
    v.lazy(() => pipe),
  );
  const input: Schema<Input> = v.union([v.literal('stdin'), ...Object.values(inputs)]);
  const stage: Schema<Stage> = v.union(Object.values(stages));
  const chain = v.pipe(v.array(stage), v.minLength(1), v.description('A chain: each stage feeds the next.'));
  const pipe: Schema<Pipe> = v.union([stage, chain]);
  return toJsonSchema(v.pipe(config, v.title('Manifold config')), { definitions: { input, pipe, stage } });
}
