// Charts as SVG text. Built into a file of its own with the parts of ECharts that it uses, and loaded on demand.
import { CustomChart, LineChart as LineSeries } from 'echarts/charts';
import { GridComponent, LegendComponent, TitleComponent } from 'echarts/components';
import { type EChartsCoreOption, init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import type { Chart, LineChart, RatioChart } from './charts.js';
import { plain } from './escape.js';
import { times } from './table.js';

use([CustomChart, LineSeries, GridComponent, LegendComponent, TitleComponent, SVGRenderer]);

const WIDTH = 880;
const ROW_HEIGHT = 24;
const HEADER_HEIGHT = 68;
const LABEL_WIDTH = 400;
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

/** The chart has its own background, so it stays readable on a page whose theme is not the browser's. */
export function draw(chart: Chart): string {
  const height = chart.kind === 'ratios' ? HEADER_HEIGHT + ROW_HEIGHT * chart.bars.length + 36 : 340;
  const canvas = init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height });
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
      textStyle: { color: INK, fontSize: 16 },
      subtextStyle: { color: FAINT },
    },
    ...(chart.kind === 'ratios' ? ratios(chart) : lines(chart)),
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
function ratios({ bars }: RatioChart): EChartsCoreOption {
  const values = bars.map(({ ratio }) => Math.log2(ratio.value));
  const spread = Math.max(...values.map(Math.abs));
  const step = spread > 1 ? Math.ceil(spread / 6) : 1 / 4;
  const min = Math.floor(Math.min(0, ...values) / step - 0.25) * step;
  const max = Math.ceil(Math.max(0, ...values) / step + 0.25) * step;
  const renderItem = (
    { dataIndex }: { dataIndex: number },
    api: { coord(at: number[]): number[] },
  ): object => {
    const { ratio, tone } = bars[dataIndex] as RatioChart['bars'][number];
    const xOf = (value: number): number =>
      api.coord([Math.min(max, Math.max(min, Math.log2(value))), dataIndex])[0] as number;
    const y = api.coord([0, dataIndex])[1] as number;
    const [one, end] = [xOf(1), xOf(ratio.value)];
    const line = (x1: number, y1: number, x2: number, y2: number): object => ({
      type: 'line',
      shape: { x1, y1, x2, y2 },
      style: { stroke: INK },
    });
    const [low, high] = [xOf(ratio.low ?? ratio.value), xOf(ratio.high ?? ratio.value)];
    const text = { text: times(ratio), x: WIDTH - 14, y, align: 'right', verticalAlign: 'middle', fill: INK };
    const children = [
      {
        type: 'rect',
        shape: { x: Math.min(one, end), y: y - 7, width: Math.abs(end - one), height: 14 },
        style: { fill: TONES[tone] },
      },
      line(one, y - ROW_HEIGHT / 2, one, y + ROW_HEIGHT / 2),
      ...(low < high
        ? [line(low, y, high, y), line(low, y - 3, low, y + 3), line(high, y - 3, high, y + 3)]
        : []),
      { type: 'text', style: { ...text, fontFamily: FONT, fontSize: 13, fontWeight: 'bold' } },
    ];
    return { type: 'group', children };
  };
  return {
    grid: { left: LABEL_WIDTH + 24, right: 70, top: HEADER_HEIGHT, bottom: 36, outerBoundsMode: 'none' },
    xAxis: {
      min,
      max,
      interval: step,
      ...valueAxis((log) => `${Number((2 ** log).toPrecision(log > 6 ? 4 : 2))}×`),
    },
    yAxis: {
      ...categoryAxis(bars.map(({ label }) => label)),
      inverse: true,
      axisLine: { show: false },
      axisLabel: { color: INK, interval: 0, width: LABEL_WIDTH, overflow: 'truncate' },
    },
    series: [
      { type: 'custom', renderItem, silent: true, data: values.map((value, index) => [value, index]) },
    ],
  };
}

function lines(chart: LineChart): EChartsCoreOption {
  return {
    color: LINE_COLOURS,
    grid: { left: 80, right: 290, top: HEADER_HEIGHT + 8, bottom: 36 },
    legend: {
      orient: 'vertical',
      left: WIDTH - 280,
      top: HEADER_HEIGHT,
      textStyle: { color: INK, width: 240, overflow: 'truncate' },
    },
    xAxis: categoryAxis(chart.labels),
    yAxis: valueAxis(chart.format),
    series: chart.lines.map(({ name, values }) => ({
      type: 'line',
      name: plain(name),
      data: values,
      symbol: 'circle',
      symbolSize: 7,
      connectNulls: true,
      silent: true,
    })),
  };
}

function valueAxis(formatter: (value: number) => string): object {
  return { type: 'value', axisLabel: { color: FAINT, formatter }, splitLine: { lineStyle: { color: RULE } } };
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
