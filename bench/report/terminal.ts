import { plain } from './escape.js';
import { numericColumns, type Section, type Table } from './table.js';

export function toTerminal(sections: readonly Section[]): string {
  return sections
    .map(({ title, notes, table }) =>
      [plain(title), ...(table ? lines(table) : []), ...notes.map(plain)].join('\n  '),
    )
    .map((section) => `${section}\n`)
    .join('\n');
}

/** For the user, not for whoever reads our stdout. Lines are kept, and nothing else that a terminal obeys. */
export function warn(message: string): void {
  process.stderr.write(`manifold-bench: ${message.split(/\r?\n/).map(plain).join('\n')}\n`);
}

function lines(table: Table): string[] {
  const isNumeric = numericColumns(table);
  const [head = [], ...rows] = [table.head, ...table.rows].map((cells) => cells.map(plain));
  const widths = head.map((title, column) =>
    Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)),
  );
  const pad = (cell: string, column: number): string =>
    cell[isNumeric[column] ? 'padStart' : 'padEnd'](widths[column] ?? 0);
  return [head, widths.map((width) => '─'.repeat(width)), ...rows].map((cells) =>
    cells.map(pad).join('  ').trimEnd(),
  );
}
