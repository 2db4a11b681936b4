import { appendFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { BenchError } from '../harness/error.js';
import { allCharts, type Chart, headlineChart } from '../report/charts.js';
import { toHtml } from '../report/html.js';
import { toMarkdown } from '../report/markdown.js';
import { sectionsOf } from '../report/sections.js';
import { toTerminal } from '../report/terminal.js';
import { trendOf, trendSection } from '../report/trend.js';
import { prepareOutput, readResult } from '../result/file.js';
import type { Result } from '../result/format.js';

interface Options {
  html?: string;
  markdown?: string;
  svg?: string;
}

export function addReport(program: Command): void {
  program
    .command('report')
    .description('show results as tables and charts')
    .argument('<file...>', 'results of run or compare; several results of run give a trend')
    .option('--markdown <file>', 'write the tables as Markdown')
    .option('--html <file>', 'write one self-contained page with charts')
    .option('--svg <file>', 'write the headline chart')
    .action(report);
}

async function report(files: string[], { html, markdown, svg }: Options): Promise<void> {
  const results = files.map(readResult).sort((a, b) => a.date.localeCompare(b.date));
  for (const path of [html, markdown, svg].filter((each) => each !== undefined)) {
    if (files.some((file) => resolve(file) === resolve(path)))
      throw new BenchError(`${path} is a result; write to another file`);
    prepareOutput(path);
  }
  // The newest run in full, and every comparison after it.
  const runs = results.filter((result) => result.kind === 'run');
  const shown = [...runs.slice(-1), ...results.filter((result) => result.kind === 'compare')];
  const trend = runs.length > 1 ? trendOf(runs) : undefined;
  const sections = [...shown.flatMap(sectionsOf), ...(trend ? [trendSection(trend)] : [])];
  process.stdout.write(toTerminal(sections));

  // Earlier commands of the same step may have written to GitHub's summary.
  if (markdown)
    (markdown === process.env.GITHUB_STEP_SUMMARY ? appendFileSync : writeFileSync)(
      markdown,
      toMarkdown(sections),
    );
  if (html) {
    const charts = shown.flatMap((result) => allCharts(result, result.kind === 'run' ? trend : undefined));
    writeFileSync(html, toHtml(sections, await Promise.all(charts.map(draw))));
  }
  if (svg) {
    const chart = headlineChart(shown[0] as Result);
    if (chart.bars.length === 0)
      throw new BenchError('there is no chart to draw: no case has both a subject and a peer measured');
    writeFileSync(svg, await draw(chart));
  }
}

async function draw(chart: Chart): Promise<string> {
  return (await import('../report/draw.js')).draw(chart);
}
