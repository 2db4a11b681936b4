import { Backoff, pause } from '../../base/backoff.js';
import { messageOf } from '../../base/error.js';
import { onAbort } from '../../base/wakeup.js';
import type { InputContext } from '../../engine/contract/context.js';
import type { Source } from '../../engine/contract/kind.js';
import { NEWLINE, NEWLINE_BYTES } from '../../engine/flow/batch.js';
import type { Inlet } from '../../engine/flow/inlet.js';
import { readOptions } from '../../io/read/regular.js';
import { readUnpacking, type UnpackOptions } from '../../io/read/unpacking.js';
import { Child, STEADY_MS } from './child.js';
import type { ProgramInputPlan } from './types.js';

type Context = InputContext<'groups' | 'reporter' | 'settings' | 'stages' | 'stopping'>;

/** How long a program that was told to end may go on writing. */
const LAST_WORDS_MS = 1000;

/** A program's stdout. With `restart`, a program that fails is started again. */
export function open(input: ProgramInputPlan, context: Context): Source {
  const { stopping } = context;
  return {
    async read(inlet: Inlet): Promise<void> {
      for (const backoff = new Backoff(); !stopping.aborted; context.reporter.restarted()) {
        const startedAt = performance.now();
        const child = new Child(input.program, { stdin: 'inherit', stdout: true }, context);
        const fault = await readChild(child, inlet, input, context);
        if (fault === undefined || stopping.aborted) return;
        if (!input.restart) throw new Error(fault);
        if (child.endedMidLine) await inlet.write(NEWLINE_BYTES);
        if (performance.now() - startedAt > STEADY_MS) backoff.reset();
        context.reporter.warn(`${fault}; restarting it in ${backoff.delayMs / 1000} s`, 'restart');
        await backoff.wait(stopping);
        if (stopping.aborted) return;
      }
    },
  };
}

/** On a stop the program gets SIGTERM, and what it has written by then is still read: nothing else would. */
async function readChild(
  child: Child,
  inlet: Inlet,
  input: ProgramInputPlan,
  context: Context,
): Promise<string | undefined> {
  const finished = new AbortController();
  const giveUp = new AbortController();
  const cancel = onAbort(context.stopping, async () => {
    child.group.signal('SIGTERM');
    await pause(LAST_WORDS_MS, finished.signal);
    child.group.signal('SIGKILL');
    await pause(context.settings.shutdownSeconds * 1000, finished.signal);
    giveUp.abort();
  });
  let lastByte: number | undefined;
  const options: UnpackOptions = {
    ...readOptions(input, context),
    stop: giveUp.signal,
    onUnpacked: (bytes) => {
      lastByte = bytes.at(-1);
    },
  };
  const [exitFault, readFault] = await Promise.all([
    child.exited.then((fault) => {
      // What is left of a failed pipeline would keep its stdout open.
      if (fault) child.group.signal('SIGTERM');
      return fault;
    }),
    readUnpacking(inlet, options, (to, { stop }) => child.readOutput(to, stop)).catch((error: unknown) => {
      // It may never write again, and so never learn that nobody reads.
      void pause(LAST_WORDS_MS, finished.signal).then(
        () => finished.signal.aborted || child.group.signal('SIGKILL'),
      );
      lastByte ??= NEWLINE;
      return `cannot read what \`${input.program.command}\` prints: ${messageOf(error)}`;
    }),
  ]);
  cancel();
  finished.abort();
  if (lastByte !== undefined) child.endedMidLine = lastByte !== NEWLINE;
  return readFault && exitFault ? `${readFault}; ${exitFault}` : readFault || exitFault;
}
