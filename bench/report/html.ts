import { escapeHtml } from './escape.js';
import { numericColumns, type Section, type Table } from './table.js';

const STYLE = `
:root { color-scheme: light dark; --ink: #1f2328; --page: #ffffff; --rule: #d1d9e0; --faint: #59636e; --bad: #cf222e; --good: #0969da }
@media (prefers-color-scheme: dark) { :root { --ink: #e6edf3; --page: #0d1117; --rule: #3d444d; --faint: #9198a1; --bad: #ff7b72; --good: #58a6ff } }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--page) }
section { overflow-x: auto }
h1 { margin: 0 0 .5rem; line-height: 1.2 }
h2 { margin: 2.5rem 0 .5rem }
p { margin: .2rem 0; color: var(--faint); overflow-wrap: anywhere }
svg { display: block; max-width: 100%; height: auto; margin: 1rem 0 }
table { border-collapse: collapse; margin: .6rem 0; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; border-bottom: 1px solid var(--rule); text-align: left }
.figure { text-align: right; white-space: nowrap }
.bad { color: var(--bad); font-weight: 600 }
.good { color: var(--good); font-weight: 600 }
.narrow { display: none }
@media (max-width: 44rem) {
  .wide, thead, td:empty { display: none }
  .narrow, table, tbody { display: block }
  tr { display: flex; flex-wrap: wrap; gap: 0 .9rem; padding: .4rem 0; border-top: 1px solid var(--rule) }
  td { padding: 0; border: 0; overflow-wrap: anywhere }
  td:first-child { width: 100%; font-weight: 600 }
  td + td::before { content: attr(data-column) " "; color: var(--faint); font-weight: 400; font-size: 12px }
}`;

/** The same chart as SVG for a wide page and for a phone. */
export interface Drawing {
  wide: string;
  narrow: string;
}

/** One page that loads nothing and runs nothing. The charts follow the first section. */
export function toHtml(sections: readonly Section[], drawings: readonly Drawing[]): string {
  const [first, ...rest] = sections.map((section, index) => sectionHtml(section, index === 0 ? 'h1' : 'h2'));
  const charts = drawings.map(
    ({ wide, narrow }) => `<div class="wide">${wide}</div><div class="narrow">${narrow}</div>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(sections[0]?.title ?? '')}</title>
<style>${STYLE}
</style>
${[first, ...charts, ...rest].join('\n')}
</html>
`;
}

function sectionHtml({ title, notes, table }: Section, heading: string): string {
  const parts = [table ? tableHtml(table) : '', ...notes.map((note) => `<p>${escapeHtml(note)}</p>`)];
  const tone = toneOf(title.replace('Verdict: ', ''));
  return `<section>\n<${heading}${tone}>${escapeHtml(title)}</${heading}>\n${parts.join('\n')}</section>`;
}

function tableHtml(table: Table): string {
  const isNumeric = numericColumns(table);
  const row = (cells: string[], tag: string): string => {
    const cellHtml = (cell: string, column: number): string => {
      const kind = toneOf(cell) || (isNumeric[column] ? ' class="figure"' : '');
      return `<${tag}${kind} data-column="${escapeHtml(table.head[column] ?? '')}">${escapeHtml(cell)}</${tag}>`;
    };
    return `<tr>${cells.map(cellHtml).join('')}</tr>\n`;
  };
  const body = table.rows.map((cells) => row(cells, 'td')).join('');
  return `<table>\n<thead>${row(table.head, 'th')}</thead>\n<tbody>${body}</tbody>\n</table>\n`;
}

function toneOf(text: string): string {
  if (/^(MISSED|FAILED|([\d.,]+% )?slower$)/.test(text)) return ' class="bad"';
  return /^([\d.,]+% )?faster$/.test(text) ? ' class="good"' : '';
}
