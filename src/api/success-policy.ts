import { z } from 'zod';
import { indexList } from './fields.ts';
import { commonIndexes, countIndexes, type IndexRanges, parseIndexRanges } from './index-ranges.ts';
import { withRules } from './rules.ts';

/** As in a batch/v1 Job. */
const LONGEST_LIST = 64 * 1024;

const rule = withRules(
  z.strictObject({
    succeededIndexes: indexList(LONGEST_LIST)
      .optional()
      .describe('The tasks that count, such as 0,3-5. Unset means all.'),
    succeededCount: z.int().min(1).optional().describe('How many of them. Unset means all.'),
  }),
  {
    cel: 'has(self.succeededIndexes) || has(self.succeededCount)',
    holds: ({ succeededIndexes, succeededCount }) =>
      (succeededIndexes ?? succeededCount) !== undefined,
    message: 'set succeededIndexes, succeededCount or both',
  },
);

export const successPolicy = z.strictObject({
  rules: z.array(rule).min(1).max(20).describe('Any one of them is enough.'),
});

export type SuccessPolicy = z.output<typeof successPolicy>;
type SuccessRule = SuccessPolicy['rules'][number];

/** The position of the first rule that these finished tasks meet. */
export function ruleMetBy(
  policy: SuccessPolicy | undefined,
  done: IndexRanges,
): number | undefined {
  const position = policy?.rules.findIndex((each) => stillNeeded(each, done) <= 0) ?? -1;
  return position < 0 ? undefined : position;
}

/** How many more of the rule's tasks must finish. */
function stillNeeded(
  { succeededIndexes, succeededCount = Infinity }: SuccessRule,
  done: IndexRanges,
): number {
  if (succeededIndexes === undefined) return succeededCount - countIndexes(done);
  const named = parseIndexRanges(succeededIndexes);
  return Math.min(succeededCount, countIndexes(named)) - countIndexes(commonIndexes(named, done));
}

/** The same policy for a job that runs only what an earlier one left undone. */
export function policyForTheRest(
  policy: SuccessPolicy | undefined,
  done: IndexRanges,
): SuccessPolicy | undefined {
  if (policy === undefined || done.length === 0) return policy;
  const reduced = (each: SuccessRule): SuccessRule => ({
    ...each,
    succeededCount: Math.max(1, stillNeeded(each, done)),
  });
  return { rules: policy.rules.map(reduced) };
}
