import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import type { Declarations } from '../declaration.js';
import type { Schema } from '../fields.js';
import type { Input, Pipe } from '../types.js';
import { createSchemas, type Forms } from './schemas.js';

const LONE_VARIABLE = { type: 'string', pattern: String.raw`^\$\{env:[A-Za-z_]\w*(:-[^{}]*)?\}$` };

/** The schemas that validate a config, tied into one JSON Schema. Only the build calls this. */
export function createJsonSchema(kinds: Declarations): object {
  const { config, inputs, stages } = createSchemas(
    kinds,
    v.lazy(() => input),
    v.lazy(() => pipe),
  );
  const schemasOf = (forms: Forms): Schema<unknown>[] => [...forms.values()].map(({ schema }) => schema());
  const input = v.union([v.literal(kinds.inputs[0].name), ...schemasOf(inputs)]) as Schema<Input>;
  const stage = v.union(schemasOf(stages));
  const chain = v.pipe(v.array(stage), v.minLength(1), v.description('A chain: each stage feeds the next.'));
  const pipe = v.union([stage, chain]) as Schema<Pipe>;
  const definitions = { input, pipe, stage };
  const schema = toJsonSchema(v.pipe(config, v.title('Manifold config')), { definitions });
  return JSON.parse(JSON.stringify(schema), (_key, node) => orVariable(node));
}

/** An editor sees the config before a lone `${env:NAME}` has become a number or a boolean. */
function orVariable(node: { type?: string; description?: string; default?: unknown } | null): unknown {
  if (!node || !['integer', 'number', 'boolean'].includes(node.type ?? '')) return node;
  const { description, default: fallback, ...value } = node;
  return { description, default: fallback, anyOf: [value, LONE_VARIABLE] };
}
