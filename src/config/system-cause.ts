import { getSystemErrorMap } from 'node:util';
import { codeOf, messageOf } from './error.js';
import { printable } from './printable.js';

/** `permission denied (EACCES)`: a failed system call's cause, without the call and the path. */
export function systemCause(error: unknown): string {
  const code = codeOf(error);
  for (const [name, text] of getSystemErrorMap().values()) if (name === code) return `${text} (${name})`;
  return printable(messageOf(error));
}
