// The layout of one thread's scratch area. Nothing in it outlives a call to a kernel.
const KIB = 1024;
const MIB = 1024 * KIB;

/** The kernels have no static data, but take addresses near 0 for signals and read a little backwards. */
export const RESERVED_BYTES = 64 * KIB;

/** Larger batches go to the twins. */
export const MAX_BATCH_BYTES = 2 * MIB;
export const MAX_PROGRAM_BYTES = 2 * MIB;
export const OUTPUT_BYTES = 16 * MIB;

/** Vector loads and stores run past the end of their data. */
const SLACK_BYTES = 64 * KIB;

/** Offsets from the start of the scratch area. */
export const AREA = layOut({
  /** The tables that tell a kernel what to do. */
  program: MAX_PROGRAM_BYTES,
  /** A batch that was not in the shared memory. */
  input: MAX_BATCH_BYTES,
  /** One bit for each byte of JSON. */
  stops: MAX_BATCH_BYTES / 8,
  /** Strings with their escapes resolved, and the other values that a line does not hold as they are. */
  unescaped: MAX_BATCH_BYTES,
  output: OUTPUT_BYTES,
  end: 0,
});

export const SCRATCH_BYTES = AREA.end;

function layOut<Name extends string>(sizes: Record<Name, number>): Record<Name, number> {
  const offsets = { ...sizes };
  let offset = 0;
  for (const name of Object.keys(sizes) as Name[]) {
    offsets[name] = offset;
    offset += sizes[name] + SLACK_BYTES;
  }
  return offsets;
}
