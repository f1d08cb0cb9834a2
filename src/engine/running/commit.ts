import type { Fleet } from '../fleet/fleet.ts';
import type { Cut, Job } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import type { Stint } from '../planning/workload.ts';
import type { Batch } from './batch.ts';
import { Lane } from './lane.ts';
import type { Run } from './run.ts';

export interface Split {
  readonly cuts: readonly Cut[];
  /** For each lane, in the order that `book` opens them, the position of its cut. */
  readonly cutOfLane: (lane: number) => number;
}

/** How a new job's plan splits its work into tasks. That is final: only their places move. */
export function splitOf({ work, maxParallelism = Infinity }: Job, plan: Plan): Split {
  if (work.kind === 'fixed') {
    return { cuts: [{ tasks: work.tasks, items: work.tasks }], cutOfLane: () => 0 };
  }
  const stints = plan.placements.flatMap(({ nodes, stints: own }) =>
    Array<readonly Stint[]>(nodes).fill(own).flat(),
  );
  // Where lanes are scarce each keeps a cut of its own, so that a new plan can give it one again.
  const mayMerge = maxParallelism >= stints.reduce((tasks, stint) => tasks + stint.tasks, 0);
  const cuts: Cut[] = [];
  const cutBySize = new Map<number, number>();
  const positions = stints.map(({ tasks, items }) => {
    const size = Math.ceil(items / tasks);
    const position = (mayMerge ? cutBySize.get(size) : undefined) ?? cuts.length;
    const cut = cuts[position] ?? { tasks: 0, items: 0 };
    cuts[position] = { tasks: cut.tasks + tasks, items: cut.items + items };
    cutBySize.set(size, position);
    return position;
  });
  return { cuts, cutOfLane: (lane) => positions[lane] ?? 0 };
}

/** Books a plan: a lane for each stint, on new berths where it needs them. */
export function book(
  plan: Plan,
  run: Run,
  fleet: Fleet,
  batchOfLane: (lane: number) => Batch | undefined,
): Lane[] {
  const lanes: Lane[] = [];
  for (const { pace, berth: open, nodes, start, stints } of plan.placements) {
    for (let node = 0; node < nodes; node++) {
      const berth = open ?? fleet.open(pace.stock);
      for (const { tasks, time } of stints) {
        const batch = batchOfLane(lanes.length);
        if (batch === undefined) throw new Error('A plan has a lane for no cut');
        lanes.push(new Lane(run, batch, { berth, start, tasks, taskTime: time / tasks }));
      }
    }
  }
  return lanes;
}
