import { writeEdited } from './edit';
import { beginDraft, isSpoilt, writePieces } from './pieces';
import { Edit, Piece, Program, Writer } from './tables';

/**
 * Writes the lines that may yet take the twin, each at its step's cursor, which stays where it is.
 * Returns false if one of them does.
 */
export function draft(program: Program, start: usize, end: usize): bool {
  let next = program.firstStep;
  while (next) {
    const step = next;
    next = step.next;
    if (!step.passed || step.writer < Writer.Pieces) continue;
    beginDraft(program, step.limit, step.writes !== 0, end - start);
    step.draftEnd =
      step.writer === Writer.Edit
        ? writeEdited(step.cursor, changetype<Edit>(step.record), start, end)
        : writePieces(step.cursor, changetype<Piece>(step.record));
    if (isSpoilt) return false;
  }
  return true;
}
