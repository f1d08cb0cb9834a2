import { frozen, type Rule } from './rules.ts';

/** The fields of a ParallelJob's spec that can change after its creation. */
export const EDITABLE: readonly string[] = [
  'deadline',
  'maxCost',
  'maxParallelism',
  'tasks',
  'suspend',
  'cancel',
  'onTimeout',
  'ifLate',
  'retries',
  'maxFailures',
  'maxFailedTasks',
  'ttlSecondsAfterFinished',
];

const HAS_TASKS = 'has(self.tasks) && has(oldSelf.tasks)';

/** Edits of those fields that are refused all the same. */
export const EDIT_RULES: readonly Rule<unknown>[] = [
  {
    cel: '!has(oldSelf.cancel) || !oldSelf.cancel || (has(self.cancel) && self.cancel)',
    message: 'cannot be undone; `pjob retry` runs the rest as a new job',
    field: 'cancel',
  },
  ...['tasks', 'suspend', 'cancel'].map((field) => {
    const { cel, ...rule } = frozen(
      field,
      "cannot be changed, since the pods are a workflow tool's",
    );
    return { ...rule, cel: `!has(self.adopted) || (${cel})` };
  }),
  ...['indexes', 'cuts'].map((other) => ({
    cel: `!(${HAS_TASKS} && has(self.${other})) || self.tasks == oldSelf.tasks`,
    message: `cannot be changed in a job with ${other}`,
    field: 'tasks',
  })),
  {
    cel: `!(${HAS_TASKS} && has(self.value)) || self.tasks <= oldSelf.tasks`,
    message: 'cannot be raised in a job with a value, since its price is fixed',
    field: 'tasks',
  },
];
