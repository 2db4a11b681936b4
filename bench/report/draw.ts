// Charts as SVG text. Built into a file of its own with the parts of ECharts that it uses, and loaded on demand.
import { CustomChart, LineChart as LineSeries } from 'echarts/charts';
import { GridComponent, LegendComponent, TitleComponent } from 'echarts/components';
import { type EChartsCoreOption, init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import type { Chart, LineChart, RatioChart } from './charts.js';
import { plain } from './escape.js';
import { times } from './table.js';

use([CustomChart, LineSeries, GridComponent, LegendComponent, TitleComponent, SVGRenderer]);

/** A narrow chart has its labels above the bars, and its legend under the lines. */
const LAYOUTS = {
  wide: { width: 880, headerHeight: 68, rowHeight: 24, labelWidth: 400, isNarrow: false },
  narrow: { width: 360, headerHeight: 84, rowHeight: 42, labelWidth: 0, isNarrow: true },
};
const LINES_HEIGHT = 340;
const LEGEND_ROW_HEIGHT = 22;
const FONT = 'Helvetica, Arial, sans-serif';
const TONES = { good: '#2f81f7', bad: '#e5484d', neutral: '#8c959f' };
const LINE_COLOURS = [
  '#2f81f7',
  '#e8730c',
  '#2da44e',
  '#a371f7',
  '#e5484d',
  '#12a5b8',
  '#bf8700',
  '#db61a2',
  '#8c959f',
];
const [PAGE, INK, FAINT, RULE] = ['#ffffff', '#1f2328', '#59636e', '#d1d9e0'];
const IN_THE_DARK = { [PAGE]: '#0d1117', [INK]: '#e6edf3', [FAINT]: '#9198a1', [RULE]: '#3d444d' };

type Layout = (typeof LAYOUTS)['wide'];

/** The chart has its own background, so it stays readable on a page whose theme is not the browser's. */
export function draw(chart: Chart, shape: keyof typeof LAYOUTS): string {
  const layout = LAYOUTS[shape];
  const { width, headerHeight, rowHeight } = layout;
  const height =
    chart.kind === 'ratios'
      ? headerHeight + rowHeight * chart.bars.length + 36
      : LINES_HEIGHT + legendHeight(chart, layout);
  const canvas = init(null, null, { renderer: 'svg', ssr: true, width, height });
  canvas.setOption({
    animation: false,
    backgroundColor: PAGE,
    textStyle: { fontFamily: FONT },
    title: {
      text: plain(chart.title),
      subtext: plain(chart.subtitle),
      left: 10,
      top: 10,
      itemGap: 6,
      textStyle: { color: INK, fontSize: 16, width: width - 20, overflow: 'truncate' },
      subtextStyle: { color: FAINT, width: width - 20, overflow: 'break' },
    },
    ...(chart.kind === 'ratios' ? ratios(chart, layout) : lines(chart, layout)),
  });
  const svg = canvas.renderToSVGString();
  canvas.dispose();
  const rules = Object.entries(IN_THE_DARK).map(
    ([light, dark]) => `[fill="${light}"]{fill:${dark}}[stroke="${light}"]{stroke:${dark}}`,
  );
  return svg.replace(
    /<\/svg>\s*$/,
    `<style>@media (prefers-color-scheme:dark){${rules.join('')}}</style></svg>\n`,
  );
}

/** Bars grow from 1× on a logarithmic axis, so half as fast looks as bad as twice as fast looks good. */
function ratios({ bars }: RatioChart, layout: Layout): EChartsCoreOption {
  const { width, headerHeight, labelWidth, isNarrow } = layout;
  const values = bars.map(({ ratio }) => Math.log2(ratio.value));
  const spread = Math.max(...values.map(Math.abs));
  const step = spread > 1 ? Math.ceil(spread / 6) : spread > 0.3 ? 1 / 4 : 1 / 16;
  const min = Math.floor(Math.min(0, ...values) / step - 0.25) * step;
  const max = Math.ceil(Math.max(0, ...values) / step + 0.25) * step;
  const renderItem = (
    { dataIndex }: { dataIndex: number },
    api: { coord(at: number[]): number[] },
  ): object => {
    const { label, ratio, tone } = bars[dataIndex] as RatioChart['bars'][number];
    const xOf = (value: number): number =>
      api.coord([Math.min(max, Math.max(min, Math.log2(value))), dataIndex])[0] as number;
    const y = (api.coord([0, dataIndex])[1] as number) + (isNarrow ? 8 : 0);
    const [one, end] = [xOf(1), xOf(ratio.value)];
    const line = (x1: number, y1: number, x2: number, y2: number): object => ({
      type: 'line',
      shape: { x1, y1, x2, y2 },
      style: { stroke: INK },
    });
    const [low, high] = [xOf(ratio.low ?? ratio.value), xOf(ratio.high ?? ratio.value)];
    const text = { text: times(ratio), x: width - 14, y, align: 'right', verticalAlign: 'middle', fill: INK };
    const children: object[] = [
      {
        type: 'rect',
        shape: { x: Math.min(one, end), y: y - 7, width: Math.abs(end - one), height: 14 },
        style: { fill: TONES[tone] },
      },
      line(one, y - 12, one, y + 12),
      line(low, y, high, y),
      // An interval that runs off the chart has no end mark there.
      ...[low, high]
        .filter((x) => low < high && x > xOf(0) && x < xOf(Infinity))
        .map((x) => line(x, y - 3, x, y + 3)),
      { type: 'text', style: { ...text, fontFamily: FONT, fontSize: 13, fontWeight: 'bold' } },
    ];
    if (isNarrow) {
      const style = {
        text: plain(label),
        x: 15,
        y: y - 26,
        width: width - 30,
        overflow: 'truncate',
        fill: INK,
      };
      children.push({ type: 'text', style: { ...style, fontFamily: FONT, fontSize: 12 } });
    }
    return { type: 'group', children };
  };
  return {
    grid: { left: labelWidth + 24, right: 70, top: headerHeight, bottom: 36, outerBoundsMode: 'none' },
    xAxis: {
      min,
      max,
      interval: step,
      ...valueAxis((log) => `${Number((2 ** log).toPrecision(log > 6 ? 4 : step < 1 / 4 ? 3 : 2))}×`),
    },
    yAxis: {
      ...categoryAxis(bars.map(({ label }) => label)),
      inverse: true,
      axisLine: { show: false },
      axisLabel: { show: !isNarrow, color: INK, interval: 0, width: labelWidth, overflow: 'truncate' },
    },
    series: [
      { type: 'custom', renderItem, silent: true, data: values.map((value, index) => [value, index]) },
    ],
  };
}

function legendHeight(chart: LineChart, { isNarrow }: Layout): number {
  return isNarrow ? LEGEND_ROW_HEIGHT * chart.lines.length : 0;
}

function lines(chart: LineChart, layout: Layout): EChartsCoreOption {
  const { width, headerHeight, isNarrow } = layout;
  const legendWidth = isNarrow ? width - 10 : 280;
  const marked = (value: number | undefined, place: number, line: number): object => ({
    value,
    symbol: 'diamond',
    symbolSize: 16,
    label: {
      // Lines that change together, as a case's two measures do, would print it over each other.
      show: line === chart.lines.findIndex(({ marks }) => marks?.includes(place)),
      formatter: () => plain(chart.labels[place] ?? ''),
      color: INK,
      align: 'right',
    },
  });
  return {
    color: LINE_COLOURS,
    grid: {
      left: isNarrow ? 60 : 80,
      right: isNarrow ? 16 : legendWidth + 10,
      top: headerHeight + 8,
      bottom: 36 + legendHeight(chart, layout),
    },
    legend: {
      orient: 'vertical',
      left: width - legendWidth,
      top: isNarrow ? LINES_HEIGHT - 8 : headerHeight,
      itemGap: 7,
      textStyle: { color: INK, width: legendWidth - 40, overflow: 'truncate' },
    },
    xAxis: categoryAxis(chart.labels),
    yAxis: { ...valueAxis(chart.format), ...(chart.isRelative && { scale: true, minInterval: 0.02 }) },
    series: chart.lines.map(({ name, values, marks = [] }, line) => ({
      type: 'line',
      name: plain(name),
      data: values.map((value, place) => (marks.includes(place) ? marked(value, place, line) : value)),
      showAllSymbol: true,
      symbol: 'circle',
      symbolSize: values.length > 40 ? 2 : 7,
      connectNulls: true,
      silent: true,
    })),
  };
}

function valueAxis(formatter: (value: number) => string): object {
  return {
    type: 'value',
    axisLabel: { color: FAINT, formatter, hideOverlap: true },
    splitLine: { lineStyle: { color: RULE } },
  };
}

function categoryAxis(labels: readonly string[]): object {
  return {
    type: 'category',
    data: labels.map(plain),
    axisTick: { show: false },
    axisLine: { lineStyle: { color: RULE } },
    axisLabel: { color: FAINT },
  };
}
