// Container logs, once their partial lines are joined.
import { member, setPlainText, setText } from './record';
import { SPACE, hasPair } from './text';
import { isoTimeEnd } from './times';

const enum Name {
  Time,
  Stream,
  Message,
}

// With a space on each side, as a little-endian load sees them.
const STDOUT: u64 = 0x2074756f64747320;
const STDERR: u64 = 0x2072726564747320;
const FULL: u32 = 0x46;

export function scanCri(start: usize, end: usize): bool {
  const at = isoTimeEnd(start);
  if (at === 0 || at + 10 > end) return false;
  if ((load<u64>(at) !== STDOUT && load<u64>(at) !== STDERR) || !hasPair(at + 8, FULL, SPACE)) return false;
  setPlainText(member(Name.Time), start, at);
  setPlainText(member(Name.Stream), at + 1, at + 7);
  setText(member(Name.Message), at + 10, end);
  return true;
}
