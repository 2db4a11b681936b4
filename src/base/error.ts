import { getSystemErrorMap } from 'node:util';
import { printable } from './printable.js';

/**
 * - `ERR_CONFIG`: the config cannot be loaded or is invalid; nothing was started or overwritten.
 * - `ERR_STATE_LOCKED`: another run holds the `stateDir`; nothing was started or overwritten.
 * - `ERR_INPUT`: the input failed.
 * - `ERR_BRANCH`: a branch failed.
 * - `ERR_UNDELIVERED`: the run was stopped, and data was still on its way when the time ran out.
 */
export type ManifoldErrorCode =
  'ERR_CONFIG' | 'ERR_STATE_LOCKED' | 'ERR_INPUT' | 'ERR_BRANCH' | 'ERR_UNDELIVERED';

export class ManifoldError extends Error {
  override readonly name = 'ManifoldError';
  readonly code: ManifoldErrorCode;

  constructor(code: ManifoldErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system code (`ENOENT`, `EPIPE`) of anything that was thrown, if it has one. */
export function codeOf(error: unknown): string | undefined {
  const code: unknown = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Whether a write failed for want of space, or of quota. */
export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}

/** `permission denied (EACCES)`: a failed system call's cause, without the call and the path. */
export function systemCause(error: unknown): string {
  const code = codeOf(error);
  for (const [name, text] of getSystemErrorMap().values()) if (name === code) return `${text} (${name})`;
  return printable(messageOf(error));
}
