// Builds dist/schema.json, the JSON Schema for editors.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { build } from 'esbuild';

export async function buildSchema(emit) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../src/config/schema/json-schema.ts', import.meta.url))],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    write: false,
  });
  const module = { exports: {} };
  compileFunction(outputFiles[0].text, ['module', 'require'])(module, createRequire(import.meta.url));
  emit('dist/schema.json', `${JSON.stringify(module.exports.createJsonSchema(), null, 2)}\n`);
}
