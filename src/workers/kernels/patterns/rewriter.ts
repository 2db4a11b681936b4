import { isAscii, isUtf8 } from 'node:buffer';
import type { Syntax } from '../../../config/patterns/syntax.js';
import { Image } from '../image.js';
import type { Rewriter, Template, TemplatePart } from '../kernels.js';
import type { Machine } from '../machine.js';
import { MAX_PROGRAM_BYTES, REWRITTEN_BYTES } from '../scratch.js';
import { Alphabet } from './alphabet.js';
import { SLOT, slotOf } from './nfa.js';
import { writePattern } from './program.js';
import { twinRewriter } from './twin.js';

// As in assembly/patterns/rewrite.ts and stand-ins.ts.
const ENCODINGS = ['text', 'string', 'integer', 'number', 'boolean'];
const NO_STAND_IN = 0xff;
const STAND_INS_BYTES = 64 * 1024;

const MAX_GROUPS = 1000;
const MAX_REMEMBERED_CHARACTERS = 65_536;

export function simdRewriter(machine: Machine, syntax: Syntax, template: Template): Rewriter {
  const twin = twinRewriter(template);
  const program = machine.addressOf('program');
  const output = machine.addressOf('output');
  const work = machine.addressOf('work');
  const alphabet = new Alphabet(syntax);
  const image = new Image(program);
  image.addRecord([output, output + REWRITTEN_BYTES, work, Number(template.keepsRest), 0, 0]);
  const pattern = writePattern(image, syntax, alphabet);
  image.setWord(program, 4, pattern ?? 0);
  image.setWord(
    program,
    5,
    template.parts.reduceRight((next, part) => writePart(image, part, next), 0),
  );
  if (!pattern || syntax.groups.length > MAX_GROUPS || image.bytes.length > MAX_PROGRAM_BYTES) return twin;
  const standInFor = standIns(alphabet);
  const learn: Machine['learn'] = (_table, bytes) => standInFor(bytes >>> 0);

  return (lines, hits) => {
    if (!machine.takes(lines)) return twin(lines, hits);
    const { copyUnchanged, rewriteLines } = machine.exports;
    const { runs } = hits;
    const allAreAscii = isAscii(lines);
    if (!allAreAscii) machine.bytes.fill(0, work, work + STAND_INS_BYTES);
    machine.learn = learn;
    machine.write(program, image.bytes);
    const base = machine.place(lines);
    const cursor = (): number => machine.words[program / 4] as number;
    const left: number[] = [];
    for (let index = 0, at = 0; at < lines.length; index += 2) {
      const start = runs[index] ?? lines.length;
      const end = runs[index + 1] ?? lines.length;
      if (template.keepsRest) copyUnchanged(base + at, base + start, program);
      for (at = start; at < end; ) {
        const odd = (rewriteLines(base + at, base + end, program, allAreAscii) >>> 0) - base;
        at = odd === end ? end : lines.indexOf(10, odd) + 1;
        if (odd === end) break;
        if (left.at(-2) === odd) left[left.length - 2] = at;
        else left.push(odd, at, cursor() - output);
      }
    }
    return { output: machine.read(output, cursor()), left };
  };
}

function writePart(image: Image, { text, span, type }: TemplatePart, next: number): number {
  const bytes = Buffer.from(text);
  const address = image.addBytes(bytes);
  return image.addRecord([
    next,
    address,
    address + bytes.length,
    ENCODINGS.indexOf(type ?? 'text'),
    ...slotsOf(span),
  ]);
}

function slotsOf(span: TemplatePart['span']): number[] {
  if (span === 'before') return [SLOT.lineStart, slotOf(0)];
  if (span === 'after') return [slotOf(0) + 1, SLOT.lineEnd];
  return span === undefined ? [SLOT.unset, SLOT.unset] : [slotOf(span), slotOf(span) + 1];
}

/** For the bytes of a character, lowest first, an ASCII one that the pattern cannot tell from it. */
function standIns(alphabet: Alphabet): (bytes: number) => number {
  const known = new Map<number, number>();
  const find = (bytes: number): number => {
    const encoded = Buffer.from(Uint32Array.of(bytes).buffer, 0, 4 - (Math.clz32(bytes) >> 3));
    const character = encoded.toString();
    if (!isUtf8(encoded) || (character.length > 1 && !alphabet.isUnicode)) return NO_STAND_IN;
    const code = alphabet.ascii.indexOf(alphabet.symbolOf(character));
    return code === -1 ? NO_STAND_IN : code;
  };
  return (bytes) => {
    if (known.size > MAX_REMEMBERED_CHARACTERS) known.clear();
    if (!known.has(bytes)) known.set(bytes, find(bytes));
    return known.get(bytes) as number;
  };
}
