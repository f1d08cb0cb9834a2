import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import {
  countIndexes,
  formatIndexRanges,
  type IndexRange,
  indexesAt,
  parseIndexRanges,
} from '../../../api/index-ranges.ts';
import type { JobDetail } from '../../protocol.ts';
import { number } from '../format.ts';
import { useIsDark, useWidth } from '../parts/canvas.ts';
import { Legend } from '../parts/layout.tsx';
import { boxOf, draw, type Grid, gridOf } from './task-grid.ts';
import { byState, stateOf, TASK_STATES, type TasksByState, type TaskState } from './task-states.ts';

type Labels = Readonly<Record<TaskState, string>>;

/** The tasks as squares, in reading order. The pointer or the arrow keys choose one. */
export function TaskMap({ job }: { job: JobDetail }): VNode {
  const { tasks = 0, ranges } = job;
  const box = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(box);
  const isDark = useIsDark();
  const [chosen, setChosen] = useState(0);
  const states = useMemo(() => byState(tasks, ranges), [tasks, JSON.stringify(ranges)]);
  const grid = gridOf(tasks, width);

  useEffect(() => {
    if (canvas.current && width > 0) draw(canvas.current, states, grid);
  }, [states, width, isDark]);

  function choose(square: number): void {
    setChosen(Math.max(0, Math.min(grid.squares - 1, square)));
  }
  function onPointerMove({ offsetX, offsetY }: PointerEvent): void {
    choose(Math.floor(offsetY / grid.side) * grid.columns + Math.floor(offsetX / grid.side));
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = stepsIn(grid)[event.key];
    if (step === undefined) return;
    event.preventDefault();
    choose(chosen + step);
  }

  const labels = labelsOf(job);
  const first = chosen * grid.tasksPerSquare;
  const range = [first, Math.min(first + grid.tasksPerSquare, tasks) - 1] as const;
  const reading = `${nameOf(range, job)}: ${labels[stateOf(range, states)]}`;
  const { left, top, size } = boxOf(chosen, grid);
  return (
    <>
      <div class="spread">
        <Legend of={legendOf(states, labels)} />
        <span class="muted">{reading}</span>
      </div>
      <div
        ref={box}
        class="task-map"
        role="slider"
        tabIndex={0}
        aria-label="Task"
        aria-valuemin={0}
        aria-valuemax={grid.squares - 1}
        aria-valuenow={chosen}
        aria-valuetext={reading}
        onKeyDown={onKeyDown}
      >
        <canvas ref={canvas} height={0} onPointerMove={onPointerMove} />
        <i style={{ left: `${left}px`, top: `${top}px`, width: `${size}px` }} />
      </div>
    </>
  );
}

function stepsIn({ columns }: Grid): Partial<Record<string, number>> {
  const arrows = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
  return { ...arrows, Home: -Infinity, End: Infinity };
}

function nameOf(range: IndexRange, { indexes }: JobDetail): string {
  const named = indexes ? indexesAt(parseIndexRanges(indexes), [range]) : [range];
  return `${range[1] > range[0] ? 'Some of tasks' : 'Task'} ${formatIndexRanges(named)}`;
}

function labelsOf({ hasEnded, seesPods }: JobDetail): Labels {
  const usual = {
    succeeded: 'succeeded',
    starting: 'starting',
    running: 'running',
    failed: 'failed',
    dropped: 'deleted or moved',
  };
  if (hasEnded) return { ...usual, waiting: 'unfinished', retrying: 'not retried' };
  const waiting = seesPods ? 'not started' : 'running or not started';
  return { ...usual, waiting, retrying: 'to be retried' };
}

function legendOf(states: TasksByState, labels: Labels): Record<string, string> {
  const present = TASK_STATES.filter((state) => states[state].length > 0);
  return Object.fromEntries(
    present.map((state) => [state, `${number(countIndexes(states[state]))} ${labels[state]}`]),
  );
}
