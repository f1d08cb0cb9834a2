import type { SeriesOption } from 'echarts';
import { axis, LEGEND, plot } from '../../src/simulator/report/plot.ts';

const WIDTH = 920;
const PANEL_HEIGHT = 270;
const LEGEND_HEIGHT = 36;

export interface Line {
  readonly name: string;
  readonly colour: string;
  readonly dashed?: boolean;
  readonly points: readonly (readonly [number, number])[];
}

export interface Panel {
  readonly title: string;
  readonly x: string;
  readonly y: string;
  readonly logarithmic?: boolean;
  readonly lines: readonly Line[];
}

/** Panels in a grid under one legend, as SVG. */
export function figure(panels: readonly Panel[], columns: number): string {
  const width = WIDTH / columns;
  const left = (index: number): number => (index % columns) * width;
  const top = (index: number): number => LEGEND_HEIGHT + Math.floor(index / columns) * PANEL_HEIGHT;
  return plot(
    {
      legend: LEGEND,
      title: panels.map(({ title }, index) => ({
        text: title,
        left: left(index) + 58,
        top: top(index),
        textStyle: { fontSize: 13 },
      })),
      grid: panels.map((_, index) => ({
        left: left(index) + 64,
        top: top(index) + 32,
        width: width - 80,
        height: PANEL_HEIGHT - 84,
      })),
      xAxis: panels.map(({ x }, gridIndex) =>
        axis(x, { gridIndex, min: 'dataMin', max: 'dataMax' }),
      ),
      yAxis: panels.map(({ y, logarithmic }, gridIndex) =>
        axis(y, { gridIndex, scale: true, nameGap: 46, ...(logarithmic && { type: 'log' }) }),
      ),
      series: panels.flatMap(({ lines }, index) => lines.map((line) => series(line, index))),
    },
    { width: WIDTH, height: top(panels.length - 1) + PANEL_HEIGHT },
  );
}

function series({ name, colour, dashed, points }: Line, panel: number): SeriesOption {
  return {
    type: 'line',
    name,
    color: colour,
    symbol: dashed ? 'none' : 'circle',
    symbolSize: 5,
    lineStyle: { type: dashed ? 'dashed' : 'solid' },
    xAxisIndex: panel,
    yAxisIndex: panel,
    data: points.map((point) => [...point]),
  };
}
