// Builds dist/schema.json, the JSON Schema for editors.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { build } from 'esbuild';

export async function buildSchema(emit) {
  const { outputFiles } = await build({
    stdin: {
      contents: "export { catalog } from './catalog.js'; export * from './config/schema/json-schema.js';",
      resolveDir: fileURLToPath(new URL('../src', import.meta.url)),
    },
    define: { 'import.meta.url': JSON.stringify(import.meta.url) },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    write: false,
  });
  const module = { exports: {} };
  compileFunction(outputFiles[0].text, ['module', 'require'])(module, createRequire(import.meta.url));
  const { catalog, createJsonSchema } = module.exports;
  emit('dist/schema.json', `${JSON.stringify(createJsonSchema(catalog), null, 2)}\n`);
}
