import { readFileSync } from 'node:fs';

/** The licences of bundled code, as a footer for esbuild. */
export function notices(...files) {
  const read = (file) =>
    readFileSync(new URL(`../node_modules/${file}`, import.meta.url), 'utf8').replaceAll('\r', '');
  const text = files.map((file) => `${file}:\n\n${read(file)}`).join('\n\n');
  return { js: text.replace(/^/gm, '// ') };
}
