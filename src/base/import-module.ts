/** Built as a file of its own: code that V8 restores from a cache cannot use `import()`. */
export function importModule(url: string): Promise<{ default?: unknown }> {
  return import(url);
}
