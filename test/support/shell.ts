/**
 * Shell text that waits for `condition`. It exits once its workspace is removed: children have process
 * groups of their own, so after a failed test nothing else would end the loop.
 */
export function shellUntil(condition) {
  return `until ${condition}; do [ -d "$PWD" ] || exit 1; sleep 0.05; done`;
}

/** Waits until the test writes the file `go`. */
export const AWAIT_GO = shellUntil('[ -e go ]');
