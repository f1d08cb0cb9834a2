import { z } from 'zod';
import { conditions } from './conditions.ts';
import { balance, count, timestamp } from './fields.ts';
import { run } from './run-status.ts';
import { schedule } from './stored-plan.ts';

const phase = z.enum([
  'Pending',
  'Rejected',
  'Accepted',
  'Running',
  'Suspended',
  'Succeeded',
  'Failed',
]);

const appraisal = z.strictObject({
  value: balance.describe("The job's value at the promised time."),
  capacity: balance.describe('The price of the capacity that the plan takes.'),
  bonus: balance.describe('What one more satisfied job is worth to the market.'),
});

const counterOffer = z.strictObject({
  value: balance.optional().describe('A flat value, with no `decay`.'),
  deadline: z.string().optional().describe('A deadline, counted from creation.'),
});

export const cut = z.strictObject({
  tasks: count.describe('How many consecutive tasks.'),
  items: count.describe('How many consecutive items they share, as evenly as they go.'),
});

const planPart = z.strictObject({
  pool: z.string().describe("The pool's name."),
  tasks: count.describe('How many tasks run there.'),
  nodes: count.describe('On how many nodes.'),
  from: timestamp.describe('When the first starts.'),
  until: timestamp.describe('When the last ends.'),
});

const estimate = z.strictObject({
  basis: z
    .enum(['stated', 'history', 'none'])
    .describe("Whether the answer rests on the job's own duration, its family's, or nothing."),
  scale: z
    .number()
    .describe('The expected task time over the stated one, or over a minute an item if none is.'),
  cost: balance.optional().describe('The worth of the node time that the job was expected to use.'),
});

const forecast = z.strictObject({
  finish: timestamp.describe('When the last task is expected to end.'),
  cost: balance
    .optional()
    .describe('What `cost` is expected to be by then. An answer with no estimate has none.'),
});

const meter = z.strictObject({
  readAt: timestamp.describe('Up to when `cost` counts the running pods.'),
  sharedNodes: z
    .record(z.string(), z.number())
    .optional()
    .describe("The nodes on which all pods' shares add up to more than one, with that sum."),
});

const failedTask = z.strictObject({
  index: count.describe("The task's index."),
  pod: z.string().describe('The pod in which it failed last.'),
  failures: count.describe('How often it has failed.'),
  final: z.boolean().optional().describe('Set if it will not run again.'),
  message: z.string().describe('The cause in words.'),
  container: z.string().optional().describe('The container that exited with an error.'),
  exitCode: z.int().optional().describe("That container's exit code."),
  reason: z.string().optional().describe("The kubelet's word for it, such as OOMKilled."),
  log: z.string().optional().describe('Its termination message, or else the end of its log.'),
});

const timeSpent = z.strictObject({
  waitingForTurn: count.describe(
    'With no pod, because its plan had not begun or others had the room.',
  ),
  waitingForNodes: count.describe('With no pod, because the nodes that it needed were not there.'),
  startingPods: count.describe('With pods that had been asked for, and did not run yet.'),
  running: count.describe('With pods that ran.'),
  repeatedWork: count.describe('With pods that ran and brought no result.'),
  suspended: count.describe('Suspended.'),
});

const taskTimes = z.strictObject({
  items: z.number().describe('How many items were timed. A task of a fixed job is one item.'),
  seconds: z.number().describe('What they took together, at speed 1.'),
  longestSeconds: z.number().describe('What the slowest took, at speed 1.'),
  overrunSeconds: z
    .number()
    .optional()
    .describe(
      'The time that tasks lost by failing, by running longer than the answer allowed, or because their namespace refused or deleted their pods.',
    ),
  evicted: z
    .boolean()
    .optional()
    .describe("Set once a task has run so long that it was stopped for another job's promise."),
});

const terms = z.strictObject({
  minimumPrice: balance.optional().describe('The least that the job pays once it has run.'),
  sealed: z.string().describe("The seller's own figures, encrypted with the Market's `sealKey`."),
});

const delay = z.strictObject({
  cause: timeSpent.keyof().describe('The part of `timeSpent` that did most to delay the job.'),
  message: z.string().describe('That cause in words, with its evidence.'),
});

const ownLimits = z.strictObject({
  maxCost: balance.optional().describe('As `spec.maxCost` had it.'),
  maxParallelism: count
    .optional()
    .describe('As `spec.maxParallelism` had it, or `parallelism` if less.'),
});

export const parallelJobStatus = z
  .strictObject({
    observedGeneration: z.int().describe('The generation that was last read, or -1 for none.'),
    phase: phase.describe('Where the job stands. Rejected, Succeeded and Failed are final.'),
    conditions: conditions.describe(
      'Accepted, Late, AtRisk, RunAtRisk, HeldUp, NearMaxCost, EditRefused, Suspended, Complete and Failed; for kstatus, also Reconciling and Stalled.',
    ),

    decidedAt: timestamp.describe('When the answer was given.'),
    deadline: timestamp.describe('The deadline in force. A refused edit leaves it as it was.'),
    promisedBy: timestamp.describe('When every task will have finished.'),
    price: balance.describe(
      'With a `value`, what is paid if the promise is kept. Without one, an estimate of `paid`.',
    ),
    maxCost: balance.describe("The `cost` at which the job is stopped: its own, or the Market's."),
    ownLimits: ownLimits.describe(
      'The limits that the promise rests on, from which an edit counts.',
    ),
    acceptedMaxCost: balance.describe(
      'Once `spec.maxCost` has been edited, what it was at acceptance. Spending limits count no more.',
    ),
    estimate: estimate.describe("What was known of the tasks' durations at acceptance."),
    terms: terms.describe(
      "Set if the job was answered on a seller's terms. Every amount here is then marked up, or unset.",
    ),
    currency: z.string().describe('The currency of every amount here.'),
    appraisal: appraisal.describe('The sum behind the answer: value + bonus against capacity.'),
    counterOffer: counterOffer.describe(
      'Changes that, made together, would have been accepted: for a rejected job, or a refused edit.',
    ),
    plannedRent: balance.describe('The rent that the plan added to the bill.'),
    plan: z.array(planPart).describe('The plan at acceptance. It may move within the promise.'),
    schedule: schedule.describe('The plan as it is now, which a new leader takes over.'),
    cuts: z.array(cut).describe('How the work is split into tasks, in index order.'),
    requests: z.record(z.string(), z.number()).describe('What one task takes, after admission.'),
    admitted: z
      .looseObject({})
      .describe("The pod's placement fields, where admission changes them."),
    pools: z.array(z.string()).describe('Written by earlier releases, and no longer read.'),
    parallelism: count.describe(
      'The most pods at one time, where a quota allows fewer than asked.',
    ),

    tasks: count.describe('How many tasks there are.'),
    progress: z.string().describe('Finished tasks out of all, such as 12/240.'),
    active: count.describe('Tasks that have a pod now.'),
    succeeded: count.describe('Tasks that have finished.'),
    failed: count.describe('Attempts that have failed.'),
    stopped: count.describe('Pods that were stopped because the job ended.'),
    completedIndexes: z.string().describe('The finished tasks, such as 0-11,14.'),
    failedIndexes: z.string().describe('The tasks that have failed for good.'),
    droppedIndexes: z
      .string()
      .describe(
        'Adopted tasks that ended with no result, as when their pod was deleted. A pod that is ' +
          'given a second node drops its first task.',
      ),
    failedTasks: z
      .array(failedTask)
      .describe('Why tasks failed: the latest failure of up to ten that have not finished.'),
    retriedIndexes: z
      .array(z.string())
      .describe(
        'The unfinished tasks that have failed once, those that have failed twice, and so on.',
      ),
    excusedIndexes: z
      .array(z.string())
      .describe('The same for attempts that used no retry, such as evicted ones.'),
    enlargedTasks: z
      .array(
        z.strictObject({
          memoryFactor: z.number().describe("Their memory, as a multiple of the template's."),
          indexes: z.string().describe('The tasks, such as 3,17-20.'),
        }),
      )
      .describe('The unfinished tasks that `onOutOfMemory` has given more memory.'),
    taskTimes: taskTimes.describe('What its tasks have really taken.'),
    startTime: timestamp.describe('When the first pod was made.'),
    forecast: forecast.describe(
      'How the job is now expected to end, from its answer on. It binds nobody.',
    ),
    expectedBy: timestamp.describe('When the job is now expected to end, while it is at risk.'),
    timeSpent: timeSpent.describe(
      'The seconds since the answer, by what the job did. A second is shared among its pods.',
    ),
    delay: delay.describe('Why the job is at risk, or why it ended late.'),
    run: run.describe('The run that the job is a step of. It stays as it was when the job ended.'),
    completionTime: timestamp.describe('When the job ended.'),
    cost: balance.describe('The worth of the node time used, running pods included.'),
    costByPool: z.record(z.string(), balance).describe('`cost`, by pool.'),
    meter: meter.describe('Where a new leader goes on counting `cost`.'),
    paid: balance.describe('What the job was charged in the end.'),

    period: z
      .string()
      .describe('The AccountingPeriod in which the job was answered and is booked.'),
    bestRevenue: balance.describe("The job's part in that period's `bestRevenue`."),
    existingRent: z
      .record(z.string(), balance)
      .describe('The part of `cost` that fell on existing nodes, by pool. It is booked as rent.'),
    booked: z.boolean().describe("Whether the period's totals hold the job's final figures."),
  })
  .partial()
  // Without it, tools that wait for a new job would take it for healthy before its answer.
  .meta({ default: { observedGeneration: -1 } });

export type ParallelJobStatus = z.output<typeof parallelJobStatus>;
export type FailedTask = z.output<typeof failedTask>;
export type TimeSpent = z.output<typeof timeSpent>;
export type TaskTimes = z.output<typeof taskTimes>;
export type Delay = z.output<typeof delay>;
export type Phase = z.output<typeof phase>;

export function hasEnded(status: ParallelJobStatus | undefined): boolean {
  return ['Rejected', 'Succeeded', 'Failed'].includes(status?.phase ?? '');
}
