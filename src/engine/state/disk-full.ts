import { codeOf } from '../../config/error.js';

/** Whether a write failed for want of space, or of quota. */
export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}
