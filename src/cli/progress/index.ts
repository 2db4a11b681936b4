// The live view on stderr.
import type { RunStatus } from '../../engine/report/stats.js';
import { drawFrame } from './frame.js';
import { Meter } from './meter.js';
import { Screen } from './screen.js';
import { styleFor } from './style.js';
import { plainLines } from './summary.js';

/** Also the wait for the first frame, so a short run shows nothing. */
const FRAME_MS = 300;
const PLAIN_MS = 5000;

export interface Progress {
  /** Shows a line, which is already printable, above the view. */
  print(line: string): void;
  /** Leaves the final figures on the screen. `print` still works afterwards. */
  stop(): void;
}

export function startProgress(status: () => RunStatus, stream: NodeJS.WriteStream): Progress {
  const isLive = stream.isTTY && process.env.TERM !== 'dumb';
  const screen = new Screen(stream);
  const style = styleFor(process.env);
  const meter = new Meter(status(), performance.now());
  let isStopped = false;

  function update(): void {
    // A reader that has stalled gets no pile of stale figures.
    if (stream.writableNeedDrain) return;
    const reading = meter.current(status(), performance.now());
    if (isLive) screen.draw(drawFrame(reading, screen.size, style));
    else screen.print(plainLines(reading));
  }

  const redraw = (): void => void (screen.isShown && update());
  const timer = setInterval(update, isLive ? FRAME_MS : PLAIN_MS).unref();
  // A closed stderr is no reason to stop delivering. The listener stays: the last write fails after `stop`.
  stream.on('error', () => clearInterval(timer)).on('resize', redraw);

  return {
    print(line: string): void {
      const wasShown = screen.isShown;
      screen.print([line]);
      if (wasShown) update();
    },
    stop(): void {
      if (isStopped) return;
      isStopped = true;
      clearInterval(timer);
      stream.off('resize', redraw);
      const reading = meter.overall(status(), performance.now());
      if (!isLive) screen.print(plainLines(reading));
      // Nothing redraws this frame, so it may be taller than the terminal.
      else if (screen.isShown) screen.print(drawFrame(reading, { ...screen.size, rows: Infinity }, style));
    },
  };
}
