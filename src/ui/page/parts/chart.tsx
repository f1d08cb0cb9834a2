import { BarChart, LineChart } from 'echarts/charts';
import { GridComponent } from 'echarts/components';
import { type ECharts, init, use } from 'echarts/core';
import { LabelLayout } from 'echarts/features';
import { CanvasRenderer } from 'echarts/renderers';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { colour, useIsDark, useWidth } from './canvas.ts';

// The SVG renderer and the tooltips write inline styles, which the content security policy bars.
use([BarChart, LineChart, GridComponent, LabelLayout, CanvasRenderer]);

interface ChartProps {
  /** What it shows, for those who cannot see it. */
  readonly label: string;
  readonly categories: readonly string[];
  /** Called in each colour scheme, for the library's `series`. */
  readonly series: () => object[];
  /** Called with the position of the category that was clicked. */
  readonly onPick?: (position: number) => void;
}

export function Chart({ label, categories, series, onPick }: ChartProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const chart = useRef<ECharts>(null);
  const width = useWidth(box);
  useIsDark();

  useEffect(() => {
    chart.current = init(box.current);
    return () => chart.current?.dispose();
  }, []);
  useEffect(() => chart.current?.resize(), [width]);
  useEffect(() => chart.current?.setOption({ ...frame(categories), series: series() }));

  function pick({ offsetX }: MouseEvent): void {
    const position = chart.current?.convertFromPixel({ xAxisIndex: 0 }, offsetX);
    if (position !== undefined) onPick?.(position);
  }

  const style = onPick ? 'chart pickable' : 'chart';
  return <div ref={box} class={style} role="img" aria-label={label} onClick={pick} />;
}

function frame(categories: readonly string[]): object {
  const axisLabel = { color: colour('muted'), hideOverlap: true };
  const line = { lineStyle: { color: colour('line') } };
  return {
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    grid: { left: 0, right: 8, top: 24, bottom: 0 },
    xAxis: {
      type: 'category',
      data: categories,
      axisLabel,
      axisLine: line,
      axisTick: { show: false },
    },
    yAxis: { type: 'value', axisLabel, splitLine: line, splitNumber: 3 },
  };
}
