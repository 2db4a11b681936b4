/** A fault in what the user asked for or in what was measured: shown without a stack. */
export class BenchError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
