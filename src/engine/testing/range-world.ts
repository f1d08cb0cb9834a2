import type { StartTask } from '../protocol.ts';
import { countOf } from '../schedule/range-queue.ts';
import { type Tried, World } from './world.ts';

/** A world whose pods run their ranges as the runner does. */
export class RangeWorld extends World {
  startup = 3;
  taskTime: (index: number) => number = () => 0.01;
  fails: (index: number) => boolean = () => false;

  get sizes() {
    return this.tries.map(({ ranges }) => countOf(ranges!));
  }

  /** Every index that has succeeded, as often as it has, in order. */
  succeeded(jobId: string) {
    return this.finished(jobId)
      .flatMap(({ done }) => done!.flatMap(indexesOf))
      .sort((a, b) => a - b);
  }

  protected override start(action: StartTask) {
    const task: Tried = { ...action, start: this.now, end: Infinity, outcome: 'running' };
    this.tries.push(task);
    const indexes = action.ranges!.flatMap(indexesOf);
    let [tasks, time] = [0, 0];
    while (tasks < indexes.length && time <= (action.stopAfter ?? Infinity)) {
      time += this.taskTime(indexes[tasks++]!);
    }
    this.after(this.startup + time, () => {
      if (task.outcome !== 'running') return;
      const failed = new Set(indexes.slice(0, tasks).filter(this.fails));
      task.done = rangesOf(indexes.slice(0, tasks).filter((index) => !failed.has(index)));
      this.end(task, 'finished');
      const again = [[...failed], indexes.slice(tasks)]
        .filter((group) => group.length > 0)
        .map((group) => ({ ranges: rangesOf(group), at: this.now }));
      const measured = Math.floor(time * 100) / 100;
      task.result = { ran: { tasks, time: measured }, again };
      this.tell({ ...task, type: 'podEnded', outcome: task.result });
    });
  }
}

function indexesOf([first, last]: readonly [number, number]) {
  return Array.from({ length: last - first + 1 }, (_, position) => first + position);
}

function rangesOf(indexes: number[]) {
  const ranges: [number, number][] = [];
  for (const index of indexes) {
    const last = ranges.at(-1);
    if (last?.[1] === index - 1) last[1] = index;
    else ranges.push([index, index]);
  }
  return ranges;
}
