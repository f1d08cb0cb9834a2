import { itemCount, mostTasks } from '../cost.ts';
import type { Basis, Cut, Job } from '../model.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { Plan } from './plan.ts';
import type { Sequence } from './workload.ts';

export interface Split {
  readonly cuts: readonly Cut[];
  /** The cut of each of the plan's sequences, in the order that `reservePlan` takes them. */
  readonly cutOf: (sequence: number) => number;
}

/** How a new job's plan splits its work into tasks. That is final: only their places move. */
export function splitOf(job: Job, plan: Plan, basis: Basis): Split {
  const { work, maxParallelism = Infinity } = job;
  if (work.kind === 'fixed' || basis === 'none') {
    return { cuts: [{ tasks: mostTasks(job), items: itemCount(job) }], cutOf: () => 0 };
  }
  const sequences = plan.assignments.flatMap(({ nodes, sequences: own }) =>
    Array<readonly Sequence[]>(nodes).fill(own).flat(),
  );
  // Where maxParallelism binds, each sequence keeps its own cut, so that a later plan can repeat it.
  const mayMerge = maxParallelism >= sequences.reduce((all, { tasks }) => all + tasks, 0);
  const cuts: Cut[] = [];
  const cutBySize = new Map<number, number>();
  const positions = sequences.map(({ tasks, items }) => {
    const size = Math.ceil(items / tasks);
    const position = (mayMerge ? cutBySize.get(size) : undefined) ?? cuts.length;
    const cut = cuts[position] ?? { tasks: 0, items: 0 };
    cuts[position] = { tasks: cut.tasks + tasks, items: cut.items + items };
    cutBySize.set(size, position);
    return position;
  });
  return { cuts, cutOf: (sequence) => positions[sequence] ?? 0 };
}

/** Makes a reservation for each of the plan's sequences. The first waits for the task `after`. */
export function reservePlan(
  plan: Plan,
  job: ScheduledJob,
  schedule: Schedule,
  cutOf: Split['cutOf'],
  after?: number,
): void {
  let made = 0;
  for (const { fit, node: known, nodes, start, sequences } of plan.assignments) {
    for (let i = 0; i < nodes; i++) {
      const node = known ?? schedule.addNode(fit.pool, fit.zone);
      for (const { tasks, time } of sequences) {
        const wanted = { cut: cutOf(made), start, tasks, taskTime: time / tasks };
        schedule.reserve(job, node, made++ === 0 ? { ...wanted, after } : wanted);
      }
    }
  }
}
