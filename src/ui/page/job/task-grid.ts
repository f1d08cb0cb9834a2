import { colour } from '../parts/canvas.ts';
import { TASK_STATES, type TasksByState } from './task-states.ts';

const MOST_SQUARES = 100_000;
const LARGEST_SIDE = 26;
const USUAL_HEIGHT = 260;

/** One failure among 100,000 tasks must still be seen. */
const SMALLEST_FAILURE = 6;

export interface Grid {
  readonly tasksPerSquare: number;
  readonly squares: number;
  /** In pixels, with the gap to the next square. */
  readonly side: number;
  readonly columns: number;
}

/** The largest squares that keep the map about as high as usual. */
export function gridOf(tasks: number, width: number): Grid {
  const tasksPerSquare = Math.max(1, Math.ceil(tasks / MOST_SQUARES));
  const squares = Math.ceil(tasks / tasksPerSquare);
  const fitting = Math.round(Math.sqrt((width * USUAL_HEIGHT) / Math.max(1, squares)));
  const side = Math.max(1, Math.min(LARGEST_SIDE, fitting));
  return { tasksPerSquare, squares, side, columns: Math.max(1, Math.floor(width / side)) };
}

export function boxOf(square: number, grid: Grid): Record<'left' | 'top' | 'size', number> {
  const { side, columns } = grid;
  const gap = Math.floor(Math.sqrt(side) / 2);
  return {
    left: (square % columns) * side,
    top: Math.floor(square / columns) * side,
    size: side - gap,
  };
}

export function draw(canvas: HTMLCanvasElement, states: TasksByState, grid: Grid): void {
  const { tasksPerSquare, squares, side, columns } = grid;
  canvas.style.width = `${columns * side}px`;
  canvas.width = columns * side * devicePixelRatio;
  canvas.height = Math.ceil(squares / columns) * side * devicePixelRatio;
  const pen = canvas.getContext('2d');
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const squareOf = (task: number): number => Math.floor(task / tasksPerSquare);
  for (const state of TASK_STATES) {
    pen.fillStyle = colour(state);
    const least = state === 'failed' ? SMALLEST_FAILURE : 0;
    for (const [first, last] of states[state]) {
      for (let square = squareOf(first); square <= squareOf(last); square++) {
        const { left, top, size } = boxOf(square, grid);
        const growth = Math.max(0, least - size);
        pen.fillRect(left - growth / 2, top - growth / 2, size + growth, size + growth);
      }
    }
  }
}
