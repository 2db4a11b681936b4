// The right outputs, worked out in the plainest way from a corpus's block.
import type { Corpus } from '../../corpus/corpus.js';
import type { Outputs } from '../../harness/suite.js';

const NEWLINE = 0x0a;

export interface Tiled {
  block: Buffer;
  times: number;
}

export function copy({ block, times }: Corpus): Tiled {
  return { block, times };
}

export function copyIn(name: string): (input: Corpus) => Outputs {
  return (input) => ({ [name]: copy(input) });
}

export function linesWith({ block, times }: Corpus, literal: string): Tiled {
  return { block: Buffer.concat(linesOf(block).filter((line) => line.includes(literal))), times };
}

/** `change` gets a line without its newline; where it returns no string, the line is dropped. */
export function mapLines({ block, times }: Corpus, change: (line: string) => string | false): Tiled {
  const changed = linesOf(block).map((line) => change(line.toString('utf8', 0, line.length - 1)));
  return { block: Buffer.from(changed.map((line) => (line === false ? '' : `${line}\n`)).join('')), times };
}

export function lineCount({ block, times }: Corpus): number {
  return linesOf(block).length * times;
}

export function sizeOf({ block, times }: Tiled): number {
  return block.length * times;
}

function linesOf(block: Buffer): Buffer[] {
  const lines: Buffer[] = [];
  for (let start = 0, end = 0; start < block.length; start = end) {
    end = block.indexOf(NEWLINE, start) + 1;
    lines.push(block.subarray(start, end));
  }
  return lines;
}
