// What steps read, and so which of them can work from one scan of a line.
import { type Path, pathsIn } from '../../../config/expressions/index.js';
import type { Change, FieldStep, Piece } from '../kernels.js';

export function pathsRead(step: FieldStep): Path[] {
  if (step.kind === 'filter') return pathsIn(step.expression);
  if (step.kind === 'select') return step.paths;
  if (step.kind === 'compose') return pathsOfPieces(step.pieces);
  if (step.kind !== 'edit') return [];
  return step.changes.flatMap((change) => {
    if (change.kind === 'write') return pathsOfPieces(change.pieces);
    return change.kind === 'remove' ? [] : [change.from];
  });
}

/** Whether it takes any line, JSON or not, since it reads no field. */
export function takesText(step: FieldStep): boolean {
  const paths = pathsRead(step);
  if (paths.some(Array.isArray)) return false;
  return step.kind === 'rest' || step.kind === 'compose' || (step.kind === 'filter' && paths.length > 0);
}

/** A filter that reads fields, but whose built-ins may settle a line that is not JSON. It must be alone with its `rest`. */
export function judgesInvalid(step: FieldStep): boolean {
  return step.kind === 'filter' && !takesText(step) && !pathsRead(step).every(Array.isArray);
}

/** Whether a step can work from the scan of the steps above it, which are given from the top down. */
export function sharesScan(step: FieldStep, above: FieldStep[]): boolean {
  const first = above[0] as FieldStep;
  if (step.kind === 'scan' || judgesInvalid(first)) return false;
  if (above.some(({ kind }) => kind === 'select' || kind === 'compose')) return false;
  if (takesText(first)) return takesText(step);
  const paths = pathsRead(step);
  // A preset's fields lie in no line of JSON yet.
  if (first.kind === 'scan') return step.kind !== 'edit' && !paths.includes('%line');
  const changed = new Set(above.flatMap(pathsChanged).map(([key]) => key));
  if (changed.size === 0) return true;
  // Edits of different top-level fields give the same line one by one as all at once.
  const isUnchanged = (path: Path): boolean =>
    Array.isArray(path) ? !changed.has(path[0]) : path !== '%line';
  return step.kind === 'edit' && [...paths, ...pathsChanged(step)].every(isUnchanged);
}

export function pathsOfChange(change: Change): string[][] {
  return change.kind === 'move' ? [change.from, change.path] : [change.path];
}

function pathsChanged(step: FieldStep): string[][] {
  return step.kind === 'edit' ? step.changes.flatMap(pathsOfChange) : [];
}

function pathsOfPieces(pieces: Piece[]): Path[] {
  return pieces.flatMap((piece) =>
    typeof piece === 'string' ? [] : 'path' in piece ? [piece.path] : piece.members,
  );
}
