import { escapeHtml } from './escape.js';
import { numericColumns, type Section, type Table } from './table.js';

const STYLE = `
:root { color-scheme: light dark; --ink: #1f2328; --page: #ffffff; --rule: #d1d9e0; --faint: #59636e }
@media (prefers-color-scheme: dark) { :root { --ink: #e6edf3; --page: #0d1117; --rule: #3d444d; --faint: #9198a1 } }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--page) }
section { overflow-x: auto }
h2 { margin-top: 2.5rem }
p { margin: .2rem 0; color: var(--faint) }
svg { display: block; max-width: 100%; height: auto; margin: 1rem 0 }
table { border-collapse: collapse; margin: .6rem 0; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; border-bottom: 1px solid var(--rule); text-align: left }
.figure { text-align: right; white-space: nowrap }
.bad { color: #e5484d; font-weight: 600 }`;

/** One page that loads nothing and runs nothing. `charts` are SVG, and follow the first section. */
export function toHtml(sections: readonly Section[], charts: readonly string[]): string {
  const [first, ...rest] = sections.map((section, index) => sectionHtml(section, index === 0 ? 'h1' : 'h2'));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>manifold-bench</title>
<style>${STYLE}
</style>
${[first, ...charts, ...rest].join('\n')}
</html>
`;
}

function sectionHtml({ title, notes, table }: Section, heading: string): string {
  const paragraphs = notes.map((note) => `<p>${escapeHtml(note)}</p>`).join('\n');
  return `<section>\n<${heading}>${escapeHtml(title)}</${heading}>\n${paragraphs}\n${table ? tableHtml(table) : ''}</section>`;
}

function tableHtml(table: Table): string {
  const isNumeric = numericColumns(table);
  const classOf = (cell: string, column: number): string =>
    isNumeric[column] ? ' class="figure"' : /^(MISSED|FAILED|slower$)/.test(cell) ? ' class="bad"' : '';
  const row = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell, column) => `<${tag}${classOf(cell, column)}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>\n`;
  return `<table>\n${row(table.head, 'th')}${table.rows.map((cells) => row(cells, 'td')).join('')}</table>\n`;
}
