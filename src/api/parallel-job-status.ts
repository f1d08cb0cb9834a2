import { z } from 'zod';
import { conditions } from './conditions.ts';
import { balance, count, timestamp } from './fields.ts';

const phase = z.enum(['Pending', 'Rejected', 'Accepted', 'Running', 'Succeeded', 'Failed']);

const appraisal = z.strictObject({
  value: balance.describe("The job's value at the promised time."),
  capacity: balance.describe('The price of the capacity that the plan takes.'),
  bonus: balance.describe('What one more satisfied job is worth to the market.'),
});

const counterOffer = z.strictObject({
  value: balance.optional().describe('A flat value, with no `decay`.'),
  deadline: z.string().optional().describe('A deadline, counted from creation.'),
});

const cut = z.strictObject({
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

export const parallelJobStatus = z
  .strictObject({
    phase: phase.describe('Where the job stands. Rejected, Succeeded and Failed are final.'),
    conditions: conditions.describe('Accepted, AtRisk, Complete and Failed.'),

    decidedAt: timestamp.describe('When the answer was given.'),
    promisedBy: timestamp.describe('When every task will have finished.'),
    price: balance.describe('What is paid if the promise is kept.'),
    currency: z.string().describe('The currency of every amount here.'),
    appraisal: appraisal.describe('The sum behind the answer: value + bonus against capacity.'),
    counterOffer: counterOffer.describe('Changes that, made together, would have been accepted.'),
    plannedRent: balance.describe('The rent that the plan added to the bill.'),
    plan: z.array(planPart).describe('The plan at acceptance. It may move within the promise.'),
    cuts: z.array(cut).describe('How the work is split into tasks, in index order.'),
    requests: z.record(z.string(), z.number()).describe('What one task takes, after admission.'),
    pools: z.array(z.string()).describe('The only pools that suit the template. Unset means any.'),
    parallelism: count.describe(
      'The most pods at one time, where a quota allows fewer than asked.',
    ),

    tasks: count.describe('How many tasks there are.'),
    progress: z.string().describe('Finished tasks out of all, such as 12/240.'),
    active: count.describe('Tasks that have a pod now.'),
    succeeded: count.describe('Tasks that have finished.'),
    failed: count.describe('Attempts that have failed.'),
    completedIndexes: z.string().describe('The finished tasks, such as 0-11,14.'),
    failedIndexes: z.string().describe('The tasks that have used up their retries.'),
    retriedIndexes: z
      .array(z.string())
      .describe(
        'The unfinished tasks that have failed once, those that have failed twice, and so on.',
      ),
    startTime: timestamp.describe('When the first pod was made.'),
    expectedBy: timestamp.describe('When the job is now expected to end, while it is at risk.'),
    completionTime: timestamp.describe('When the job ended.'),
    cost: balance.describe('The worth of the node time used so far.'),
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
  .partial();

export type ParallelJobStatus = z.output<typeof parallelJobStatus>;
export type Phase = z.output<typeof phase>;

export function hasEnded(status: ParallelJobStatus | undefined): boolean {
  return ['Rejected', 'Succeeded', 'Failed'].includes(status?.phase ?? '');
}
