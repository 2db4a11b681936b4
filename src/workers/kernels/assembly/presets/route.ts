import { lineEnd } from '../bytes';
import { draft } from '../json/draft';
import { decide, keepIndexed, writeSelection } from '../json/steps';
import { Program, Writer } from '../json/tables';
import { scanCombined } from './combined';
import { scanCri } from './cri';
import { scanLogfmt } from './logfmt';
import { Preset, Scanner, beginRecord, endRecord, isOdd, member, recordBytes, setText, writeRecord } from './record';
import { scanSyslog } from './syslog';
import { isUtf8 } from './text';

/** Below every value and above the 0 of a missing one, which is all that presence asks of a parent. */
const RECORD_START: usize = 1;

/** As `routeLines`, for the lines of a preset. Unless `allAreUtf8`, it checks each for that. */
export function routePresetLines(start: usize, end: usize, program: Program, allAreUtf8: bool): usize {
  const preset = changetype<Preset>(program.preset);
  program.line.start = RECORD_START;
  for (let line = start, next = start; line < end; line = next) {
    keepIndexed(program, line, end);
    next = lineEnd(line);
    if (next === line + 1 || (!allAreUtf8 && !isUtf8(line, next))) return line;
    const textEnd = next - (load<u8>(next - 2) === 13 ? 2 : 1);
    beginRecord(preset);
    if (!scan(preset, program, line, textEnd) || isOdd) return line;
    endRecord();
    if (!decide(program) || (program.hasDrafts && !draft(program, line, next))) return line;
    write(program);
  }
  return end;
}

/** A scanner returns false for a line that it leaves to its twin, be it in the format or not. */
@inline
function scan(preset: Preset, program: Program, start: usize, end: usize): bool {
  if (preset.scanner === Scanner.Combined) return scanCombined(start, end);
  if (preset.scanner === Scanner.Syslog) return scanSyslog(preset, start, end);
  if (preset.scanner === Scanner.Logfmt) return scanLogfmt(preset, program.line.buckets, start, end);
  if (preset.scanner === Scanner.Cri) return scanCri(start, end);
  setText(member(0), start, end);
  return true;
}

@inline
function write(program: Program): void {
  let next = program.firstStep;
  while (next) {
    const step = next;
    next = step.next;
    if (!step.passed) continue;
    if (step.writer === Writer.Line) step.cursor = step.writes ? writeRecord(step.cursor) : step.cursor + recordBytes;
    else if (step.writer === Writer.Parts) writeSelection(step, program.line, false);
    else step.cursor = step.draftEnd;
  }
}
