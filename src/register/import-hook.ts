// Node calls `resolve` on the importing thread or, where it has no `registerHooks`, on a thread of its own.
import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import { shapeFor } from './installed.js';
import type { Shape } from './shapes.js';

const CORE = JSON.stringify(new URL('./core.js', import.meta.url).href);

export function resolve<Next>(
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context: ResolveHookContext) => Next,
): ResolveFnOutput | Next {
  const parent = context.parentURL?.startsWith('file:') ? context.parentURL : undefined;
  // `registerHooks` also brings each `require.resolve` here, that of `shapeFor` included.
  const shape = [...context.conditions].includes('import') ? shapeFor(specifier, parent) : undefined;
  if (shape === undefined) return next(specifier, context);
  return { url: `data:text/javascript,${encodeURIComponent(sourceOf(shape))}`, shortCircuit: true };
}

function sourceOf(shape: Shape): string {
  if (shape.kind === 'single') return `export { ${shape.name} as default } from ${CORE};`;
  const names = `{ ${shape.names.join(', ')} }`;
  return `import ${names} from ${CORE}; export ${names};${shape.kind === 'commonjs' ? ` export default ${names};` : ''}`;
}
