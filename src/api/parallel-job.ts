import { z } from 'zod';
import { adopted } from './adoption.ts';
import { checkpoint } from './checkpoint.ts';
import { deadline } from './deadline.ts';
import { DURATION_PATTERN, parseDuration } from './duration.ts';
import { EDIT_RULES, EDITABLE } from './edits.ts';
import { podFailurePolicy } from './failure-policy.ts';
import { count, duration, indexList, mapOf, money, speed } from './fields.ts';
import { AGE, header, type Kind } from './kind.ts';
import { LIMITS } from './limits.ts';
import { API_VERSION } from './names.ts';
import { onOutOfMemory } from './out-of-memory.ts';
import { cut, parallelJobStatus } from './parallel-job-status.ts';
import { podTemplate } from './pod-template.ts';
import { promiseKind } from './promise.ts';
import { celSeconds, exactlyOneOf, frozen, nameNoLongerThan, withRules } from './rules.ts';
import { successPolicy } from './success-policy.ts';
import { RUNS_RANGES, runsRanges, tasksPerPod } from './tasks-per-pod.ts';
import { ifLate, onTimeout } from './waiting-policy.ts';

const taskCount = z.int().min(1).max(LIMITS.tasks);

const divisible = z.strictObject({
  items: z.int().min(1).max(LIMITS.items).describe('How many equal items the work consists of.'),
  work: duration({ min: 'positive', max: LIMITS.work })
    .optional()
    .describe('A first guess at how long all items take, one after another, at speed 1.'),
  maxTasks: taskCount.describe('The most tasks that the work may be cut into.'),
  maxTaskDuration: duration({ min: 'positive' })
    .optional()
    .describe('The longest that one task may be planned to run.'),
});

const decayPoint = z.strictObject({
  after: duration().describe("Counted from the job's creation."),
  value: money.describe('What a result at that time is worth.'),
});

function isSorted(numbers: readonly number[]): boolean {
  return numbers.every((number, index) => number >= (numbers[index - 1] ?? number));
}

const decay = withRules(
  z.array(decayPoint).max(LIMITS.decayPoints),
  {
    cel:
      `self.exists(p, !p.after.matches('${DURATION_PATTERN}')) || ` +
      `self.map(p, ${celSeconds('p.after')}).isSorted()`,
    holds: (points) => isSorted(points.map(({ after }) => parseDuration(after))),
    message: 'must be in order of time',
  },
  {
    cel: 'self.map(p, -p.value).isSorted()',
    holds: (points) => isSorted(points.map(({ value }) => -value)),
    message: 'must never rise',
  },
);

const fields = z.strictObject({
  tasks: z
    .int()
    .min(1)
    .max(LIMITS.tasksInRanges)
    .optional()
    .describe(
      `A fixed split: one task for each index from 0. Over ${LIMITS.tasks} need \`tasksPerPod\`.`,
    ),
  each: z
    .array(
      z
        .string()
        .max(LIMITS.itemLength)
        // eslint-disable-next-line no-control-regex -- no variable or argument can hold a NUL
        .regex(/^[^\x00]*$/, 'must not hold a NUL character'),
    )
    .min(1)
    .max(LIMITS.eachItems)
    .optional()
    .describe('In place of `tasks`: one task for each of these texts, which it gets as PJOB_ITEM.'),
  tasksPerPod: tasksPerPod
    .optional()
    .describe(
      'How many tasks one pod runs, one after another. Unset means 1. With `auto`, it follows ' +
        'how long they take.',
    ),
  taskDuration: duration({ min: 'positive' })
    .optional()
    .describe('A first guess at how long one of `tasks` runs on a pool of speed 1.'),
  divisible: divisible
    .optional()
    .describe('Work that the operator cuts into tasks, in place of `tasks` and `taskDuration`.'),
  indexes: indexList(LIMITS.indexListBytes)
    .optional()
    .describe('Runs only these of `tasks`, such as 3,17-20. `pjob retry` sets it.'),
  cuts: z
    .array(cut)
    .max(LIMITS.cuts)
    .optional()
    .describe(
      "The items of each of `tasks`. `pjob retry` copies it from a divisible job's status.",
    ),
  maxParallelism: taskCount.optional().describe('The most pods at one time.'),
  startAtOnce: z
    .boolean()
    .optional()
    .describe(
      'Its first `maxParallelism` tasks start as soon as nodes can be had, and only the rest ' +
        'wait for cheap room. A Job that Kueue has admitted runs in this way.',
    ),
  deadline: deadline.describe(
    'When the result is needed: a duration from creation, an RFC 3339 time, or a local time ' +
      'such as `Mon 09:00 America/New_York`, which means the next one after creation.',
  ),
  promise: promiseKind
    .optional()
    .describe(
      'Whether the job is promised its deadline, or the earliest time that can be kept. Unset ' +
        "means the Market's `defaultPromise`. It has no effect on a job with `decay`.",
    ),
  ifLate: ifLate
    .optional()
    .describe(
      'With `Run`, a job whose deadline cannot be met is promised the earliest time that can ' +
        "be kept, and has a cost limit. Unset means the Market's `defaultIfLate`.",
    ),
  onTimeout: onTimeout
    .optional()
    .describe(
      "When one of the Market's `timeouts` runs out, the job fails, or with `Wait` tries " +
        'again within its deadline and `maxCost`. Unset means `Fail`.',
    ),
  suspend: z
    .boolean()
    .optional()
    .describe('Stops its pods and gives up its promise. Once resumed, it gets a new promise.'),
  cancel: z
    .boolean()
    .optional()
    .describe('Ends the job as Failed, with the reason Cancelled. It cannot be undone.'),
  value: money
    .optional()
    .describe(
      'What is paid for the result. Without it the job gets the cheapest plan that meets ' +
        'the deadline, and pays for the node time that it uses.',
    ),
  maxCost: money
    .optional()
    .describe(
      'The job is stopped once its node time has cost this much. Without it, a job with no ' +
        "duration gets the Market's `defaultMaxCost`.",
    ),
  decay: decay
    .optional()
    .describe(
      'How the value falls: straight lines from `value` at creation through these points. ' +
        'Two points at one time make a step.',
    ),
  speeds: mapOf(speed, LIMITS.speeds)
    .optional()
    .describe("This job's speed by pool name, where it differs from the pool's own."),
  allowSpot: z.boolean().default(true).describe('Whether tasks may run on spot pools.'),
  checkpoint: checkpoint
    .optional()
    .describe(
      'Says that a task saves its progress, also when it gets SIGTERM, and goes on from there ' +
        'in its next pod. It may then be moved between nodes.',
    ),
  onOutOfMemory: onOutOfMemory
    .optional()
    .describe('A task that is killed for memory is retried with a larger request and limit.'),
  retries: count
    .max(LIMITS.retries)
    .default(3)
    .describe('How often a failed task runs again. A lost node or an eviction is not counted.'),
  maxFailures: count
    .optional()
    .describe('The job fails once more attempts than this have failed, over all of its tasks.'),
  maxFailedTasks: count
    .max(LIMITS.maxFailedTasks)
    .optional()
    .describe(
      'How many tasks may fail for good while the others run on. Unset means 0. ' +
        'The job still ends as Failed, and names them in `status.failedIndexes`.',
    ),
  podFailurePolicy: podFailurePolicy
    .optional()
    .describe("What an exit code or a pod's condition means, as in a batch/v1 Job."),
  successPolicy: successPolicy
    .optional()
    .describe('Completes the job, and stops its other tasks, once enough have finished.'),
  workQueue: z
    .boolean()
    .optional()
    .describe(
      'The tasks are workers that empty one queue. Once one has succeeded no pod is started, ' +
        'and the job is complete when the others have ended.',
    ),
  indexedHostnames: z
    .boolean()
    .optional()
    .describe("Gives each pod the host name NAME-INDEX, as an Indexed Job's pods have."),
  adopted: adopted
    .optional()
    .describe(
      'Set by the operator on a job whose tasks are the gated pods of a workflow tool. It makes ' +
        'no pods, and `status.tasks` follows those that the tool makes.',
    ),
  ttlSecondsAfterFinished: count
    .optional()
    .describe('Deletes the job this long after it ends or is rejected. Unset keeps it.'),
  template: podTemplate.describe('The pod of one task.'),
});

/** The fields that do not go with `tasksPerPod`, each with CEL for whether it is in use. */
const NOT_WITH_RANGES = [
  ...(['divisible', 'cuts', 'checkpoint', 'onOutOfMemory'] as const).map((other) => ({
    other,
    isUsed: `has(self.${other})`,
  })),
  ...(['workQueue', 'indexedHostnames'] as const).map((other) => ({
    other,
    isUsed: `has(self.${other}) && self.${other}`,
  })),
];

/** An adopted job has one plain task for each pod, and pays for the node time that they use. */
const NOT_WITH_ADOPTED = [
  'each',
  'divisible',
  'indexes',
  'cuts',
  'tasksPerPod',
  'value',
  'maxCost',
  'checkpoint',
  'onOutOfMemory',
  'workQueue',
] as const;

const spec = withRules(
  fields,
  exactlyOneOf('tasks', 'divisible', 'each'),
  {
    cel: `!has(self.tasks) || self.tasks <= ${LIMITS.tasks} || ${RUNS_RANGES}`,
    holds: (job) => (job.tasks ?? 0) <= LIMITS.tasks || runsRanges(job),
    message: `must be at most ${LIMITS.tasks}, unless tasksPerPod is set`,
    field: 'tasks',
  },
  ...NOT_WITH_RANGES.map(({ other, isUsed }) => ({
    cel: `!(${RUNS_RANGES} && ${isUsed})`,
    holds: (job: z.output<typeof fields>) => !runsRanges(job) || !job[other],
    message: `does not go with ${other}`,
    field: 'tasksPerPod',
  })),
  {
    cel: '!has(self.divisible) || !has(self.taskDuration)',
    holds: (job) => job.divisible === undefined || job.taskDuration === undefined,
    message: 'does not go with divisible; set divisible.work',
    field: 'taskDuration',
  },
  {
    cel: '!has(self.decay) || self.decay.all(p, has(self.value) && p.value <= self.value)',
    holds: (job) => (job.decay ?? []).every((point) => point.value <= (job.value ?? -1)),
    message: 'needs a value to start from, and must never rise above it',
    field: 'decay',
  },
  ...(['indexes', 'cuts'] as const).map((field) => ({
    cel: `!has(self.${field}) || !has(self.divisible)`,
    holds: (job: z.output<typeof fields>) => !job[field] || !job.divisible,
    message: 'does not go with divisible',
    field,
  })),
  {
    cel: `!has(self.adopted) || !(${NOT_WITH_ADOPTED.map((other) => `has(self.${other})`).join(' || ')})`,
    holds: (job) => !job.adopted || NOT_WITH_ADOPTED.every((other) => job[other] === undefined),
    message: `does not go with ${NOT_WITH_ADOPTED.join(', ')}`,
    field: 'adopted',
  },
  ...EDIT_RULES,
  ...Object.keys(fields.shape)
    .filter((field) => !EDITABLE.includes(field))
    .map((field) => frozen(field, 'cannot be changed, since the answer rests on it')),
);

const parallelJob = withRules(
  z
    .strictObject({
      ...header('ParallelJob'),
      spec: spec.describe(`What is asked for. Only these can be edited: ${EDITABLE.join(', ')}.`),
      status: parallelJobStatus.optional().describe('The answer, and how far the job has come.'),
    })
    .describe(
      'A batch of independent tasks with a deadline. It is either promised a finish time ' +
        'and a price, or rejected with the reason and what would be accepted.',
    ),
  nameNoLongerThan(LIMITS.jobName),
);

export type ParallelJob = z.output<typeof parallelJob>;
export type ParallelJobSpec = ParallelJob['spec'];

export const PARALLEL_JOB: Kind<ParallelJob> = {
  apiVersion: API_VERSION,
  kind: 'ParallelJob',
  plural: 'paralleljobs',
  shortNames: ['pj'],
  namespaced: true,
  schema: parallelJob,
  columns: [
    { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
    { name: 'Progress', type: 'string', jsonPath: '.status.progress' },
    // A column of type `date` shows an age, and a promise lies in the future.
    { name: 'Promised by', type: 'string', jsonPath: '.status.promisedBy' },
    { name: 'Price', type: 'number', jsonPath: '.status.price' },
    { name: 'Reason', type: 'string', jsonPath: '.status.conditions[-1:].reason' },
    AGE,
    { name: 'Expected by', type: 'string', jsonPath: '.status.forecast.finish' },
    { name: 'Expected cost', type: 'number', jsonPath: '.status.forecast.cost' },
    { name: 'Deadline', type: 'string', jsonPath: '.spec.deadline', priority: 1 },
    {
      name: 'Answer',
      type: 'string',
      jsonPath: '.status.conditions[?(@.type=="Accepted")].message',
      priority: 1,
    },
  ],
};
