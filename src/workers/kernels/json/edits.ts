import { startsWith } from '../../../config/expressions/index.js';
import type { Change, Piece } from '../kernels.js';
import { pathsOfChange } from './reads.js';
import { arrayIndexOf } from './selection.js';

/** What becomes of one member. The first of these that applies counts. */
export interface Edit {
  /** It keeps its place under this key. */
  newKey?: string;
  /** Its new value, which is also added where the member is missing. That of a missing field is none. */
  value?: { from: string[] } | { pieces: Piece[] };
  isRemoved?: true;
  /** It is removed if this sibling, which takes its key, is there. */
  displacedBy?: string;
  /** In the order in which they are first named. */
  inside: Map<string, Edit>;
}

/** The changes as a tree, whose root is the line. */
export function editOf(changes: Change[]): Edit {
  const root: Edit = { inside: new Map() };
  const at = (path: string[]): Edit =>
    path.reduce(({ inside }, key) => {
      if (!inside.has(key)) inside.set(key, { inside: new Map() });
      return inside.get(key) as Edit;
    }, root);
  for (const change of changes) {
    const edit = at(change.path);
    if (change.kind === 'remove') edit.isRemoved = true;
    else if (change.kind === 'move' && staysInPlace(change, changes)) {
      edit.displacedBy = change.from.at(-1);
      at(change.from).newKey = change.path.at(-1);
    } else {
      edit.value = change;
      if (change.kind === 'move') at(change.from).isRemoved = true;
    }
  }
  return root;
}

/** Whether a move only gives a new key to a member that nothing else touches. */
function staysInPlace(move: Change & { from: string[] }, changes: Change[]): boolean {
  const { from, path } = move;
  if (from.length !== path.length || !startsWith(from, path.slice(0, -1)) || startsWith(from, path))
    return false;
  if ([from, path].some((keys) => arrayIndexOf(keys.at(-1) as string) !== -1)) return false;
  return !changes.some(
    (other) => other !== move && pathsOfChange(other).some((keys) => startsWith(keys, from)),
  );
}
