import type { FileOutput, Shape } from '../../config/plan.js';
import type { StageContext } from '../../engine/contract/context.js';
import type { OpenedStage } from '../../engine/contract/kind.js';
import type { Destination } from '../../engine/destinations/destination.js';
import { LogFile } from '../../engine/destinations/log-file.js';
import { Outlet } from '../../engine/destinations/outlet.js';
import { type Branch, observe } from '../../engine/flow/branch.js';
import { Framer } from '../../engine/flow/framer.js';
import { BinaryWatch } from './binary-watch.js';

export type SinkContext = StageContext<'destinations' | 'followsKill' | 'inputTraits' | 'reporter'>;

/** A line that waits for its end in a shared file moves to a temporary file past this size. */
const LINE_IN_MEMORY_BYTES = 4 * 1_048_576;

/** A sink that writes to a file or a stream; `writes` says how, for a file that the config names. */
export function openSink(destination: Destination, context: SinkContext, writes?: FileOutput): OpenedStage {
  return { connect: (_output, shape) => connect(destination, shape, context, writes) };
}

/** Only now is a file truncated: by this time nothing can keep the run from starting. */
function connect(destination: Destination, shape: Shape, context: SinkContext, writes?: FileOutput): Branch {
  const { reporter } = context;
  const { device } = destination;
  if (writes && device instanceof LogFile) {
    destination.prepare(() => prepareFile(device, writes, shape, context));
  }

  const outlet = new Outlet(destination, {
    wrote: (bytes) => {
      reporter.stats.bytesOut += bytes;
    },
    readerLeft: () => reporter.setState('done'),
    failed: (cause) => reporter.fail(cause),
  });
  const waitsForLines = destination.shared || (device instanceof LogFile && device.rotation !== undefined);
  outlet.takesLines = waitsForLines && shape !== 'members';
  if (shape !== 'bytes') return outlet;

  const file = device instanceof LogFile ? device : undefined;
  const watch = new BinaryWatch(
    reporter,
    destination.shared,
    context.followsKill() && file?.isEmpty === false,
  );
  if (file) file.onSwitch = () => watch.switchedFiles();
  return observe(waitsForLines ? inWholeLines(outlet) : outlet, { onBatch: (bytes) => watch.see(bytes) });
}

function inWholeLines(outlet: Outlet): Branch {
  return new Framer(outlet, {
    maxLineBytes: LINE_IN_MEMORY_BYTES,
    terminate: false,
    keepLongLines: true,
    onLongLine: ({ holds, spool }) => outlet.write(holds, spool),
  });
}

function prepareFile(file: LogFile, writes: FileOutput, shape: Shape, context: SinkContext): void {
  file.rotation ??= writes.rotate;
  file.holdsMembers ||= shape === 'members';
  // Whether the run's first byte starts a line, whatever an earlier run left at the end of the file.
  const beginsAtLine = context.followsKill() || context.inputTraits.startsAtLine;
  if (!writes.append) file.truncate();
  else if (shape === 'lines' || (shape === 'bytes' && beginsAtLine)) file.mendLastLine();
  else if (shape === 'members' && context.followsKill()) file.mendLastMember();
}
