import { z } from 'zod';
import { exactlyOneOf, withRules } from './rules.ts';

// The shape and the bounds are those of a batch/v1 Job's `podFailurePolicy`.

const onExitCodes = withRules(
  z.strictObject({
    containerName: z.string().max(63).optional().describe('Unset means any container.'),
    operator: z.enum(['In', 'NotIn']).describe('Whether the code must be among `values` or not.'),
    values: z.array(z.int()).min(1).max(255).describe('Exit codes.'),
  }),
  {
    cel: "self.operator != 'In' || !(0 in self.values)",
    holds: ({ operator, values }) => operator !== 'In' || !values.includes(0),
    message: 'must not hold 0, which is no failure',
    field: 'values',
  },
);

const onPodCondition = z.strictObject({
  type: z.string().max(316).describe('Such as DisruptionTarget, which a lost node counts as too.'),
  status: z.enum(['True', 'False', 'Unknown']).default('True').describe('The status to match.'),
});

const ruleFields = z.strictObject({
  action: z
    .enum(['FailJob', 'FailIndex', 'Ignore', 'Count'])
    .describe('Fail the job, give the task up, run it again for free, or use one of its retries.'),
  onExitCodes: onExitCodes.optional().describe('Matches a container that exited with an error.'),
  onPodConditions: z
    .array(onPodCondition)
    .min(1)
    .max(20)
    .optional()
    .describe('Matches a pod that has any of these conditions.'),
});

const rule = withRules(ruleFields, exactlyOneOf('onExitCodes', 'onPodConditions'));

export const podFailurePolicy = z.strictObject({
  rules: z.array(rule).max(20).describe('The first that matches decides.'),
});

export type FailurePolicy = z.output<typeof podFailurePolicy>;
export type FailureRule = FailurePolicy['rules'][number];
