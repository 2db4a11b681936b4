import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const at = (second) => `2026-03-04T10:00:0${second}Z`;

test.each([256, 65_536])(
  'cri joins the parts of a line by file and stream, in a ring of %i',
  async (ringBytes) => {
    const space = workspace();
    // The cut falls inside the two bytes of é.
    const parts = [
      'stdout P one \xc3',
      'stderr F oops',
      'stdout P \xa9 ',
      'stdout F two',
      'stdout F',
      'stdout P open',
    ];
    space.write(
      'a.log',
      Buffer.from(`other\n${parts.map((part, index) => `${at(index)} ${part}\n`).join('')}`, 'latin1'),
    );
    space.write('b.log', `${at(9)} stdout F b\n`);
    const pipes = [[{ parse: 'cri', else: [{ file: 'rest' }] }, { stdout: true }]];
    const { stdout, stderr } = await space.run({
      input: { file: '*.log' },
      ringBytes,
      stateDir: 'state',
      pipes,
    });
    expect(
      stdout
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual([
      { time: at(1), stream: 'stderr', message: 'oops' },
      { time: at(0), stream: 'stdout', message: 'one é two' },
      { time: at(4), stream: 'stdout', message: '' },
      { time: at(9), stream: 'stdout', message: 'b' },
      { time: at(5), stream: 'stdout', message: 'open' },
    ]);
    expect([stderr, space.text('rest')]).toEqual(['', 'other\n']);
  },
);
