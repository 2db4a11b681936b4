// `node --import manifold-streams/register app.js` puts the core under the packages that it replaces.
import Module from 'node:module';
import * as core from '../core/index.js';
import { resolve } from './import-hook.js';
import { shapeFor } from './installed.js';
import type { Shape } from './shapes.js';

const parts = { ...core };
const exported = new Map<Shape, unknown>();

const { registerHooks } = Module as { registerHooks?: (hooks: { resolve: typeof resolve }) => unknown };
if (registerHooks) registerHooks({ resolve });
else Module.register('./register-hook.js', import.meta.url);

// Node 20 has no hook for `require`. This way serves every version, and `require.resolve` still finds the package.
const plainRequire = Module.prototype.require;
Module.prototype.require = function (this: Module, id: string): unknown {
  const shape = shapeFor(id, this.filename);
  if (shape === undefined) return plainRequire.call(this, id);
  if (!exported.has(shape)) exported.set(shape, exportsOf(shape));
  return exported.get(shape);
};

function exportsOf(shape: Shape): unknown {
  if (shape.kind === 'single') return parts[shape.name];
  const named = Object.fromEntries(shape.names.map((name) => [name, parts[name]]));
  return shape.kind === 'dual' ? Object.defineProperty(named, '__esModule', { value: true }) : named;
}
