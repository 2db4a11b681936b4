import type { StageOf } from '../../config/plan.js';
import type { RunContext } from '../context.js';
import { type Branch, observe } from '../flow/branch.js';
import { Framer } from '../flow/framer.js';
import type { Shape } from '../stages/opened.js';
import type { Destination } from './destination.js';
import { LinelessWatch } from './lineless.js';
import { LogFile } from './log-file.js';
import { Outlet } from './outlet.js';

/** A line that waits for its end in a shared file moves to a temporary file past this size. */
const LINE_IN_MEMORY_BYTES = 4 * 1_048_576;

/** A `file` or `stdout` stage. Only now is a file truncated: by this time nothing can keep the run from starting. */
export function connectSink(
  stage: StageOf<'file' | 'stdout'>,
  destination: Destination,
  shape: Shape,
  context: RunContext,
): Branch {
  const reporter = context.reporter(stage);
  const { device } = destination;
  if (stage.kind === 'file' && device instanceof LogFile) {
    destination.prepare(() => prepareFile(device, stage, shape, context));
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
  const watch = new LinelessWatch(
    reporter,
    destination.shared,
    context.recovering && file?.isEmpty === false,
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

function prepareFile(file: LogFile, stage: StageOf<'file'>, shape: Shape, context: RunContext): void {
  file.rotation ??= stage.rotate;
  file.holdsMembers ||= shape === 'members';
  if (!stage.append) file.truncate();
  else if (shape === 'lines' || (shape === 'bytes' && beginsAtLine(context))) file.mendLastLine();
  else if (shape === 'members' && context.recovering) file.mendLastMember();
}

/** Whether the run's first byte starts a line, whatever an earlier run left at the end of the file. */
function beginsAtLine({ plan: { input }, recovering }: RunContext): boolean {
  return (
    recovering || input.kind === 'tcp' || input.kind === 'nats' || (input.kind === 'file' && input.follow)
  );
}
