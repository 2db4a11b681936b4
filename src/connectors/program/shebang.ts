import { readAt } from '../../base/read-at.js';

/** As much as Linux reads of a script's first line. */
const HEAD_BYTES = 256;
/** Only lines that every system splits alike: a path, or `env` and one name. To the kernel, `\r` is no space. */
const SHEBANG = /^#![ \t]*(?:\/usr\/bin\/env[ \t]+(\w[\w.+-]*\r?)[ \t]*\n|([\w./+@-]+\r?)[ \t\n])/;

/** The program that a script's `#!` line asks for: a path, or a name to look for in PATH. */
export function interpreterOf(script: string): { name: string; isInPath: boolean } | undefined {
  const [, name, path] = SHEBANG.exec(readAt(script, 0, HEAD_BYTES).toString('latin1')) ?? [];
  if (name) return { name, isInPath: true };
  return path ? { name: path, isInPath: false } : undefined;
}
