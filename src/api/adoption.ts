import { z } from 'zod';
import { duration, money } from './fields.ts';

/** Tools read results and logs from the finished pod, which goes with its node. */
export const KEEP_NODE = '30s';

export const adopted = z.strictObject({
  tool: z.string().max(63).optional().describe('The tool that makes the pods, if it is known.'),
  maxWait: duration()
    .optional()
    .describe('The longest that a pod stays gated, unless a spending limit holds it.'),
  keepNode: duration({ max: '1h' })
    .default(KEEP_NODE)
    .describe('How long a node is kept after a pod has ended, for the tool to read its results.'),
  maxCostPerPod: money
    .optional()
    .describe(
      "A pod is evicted once its node time has cost this much. Unset means the Market's " +
        '`defaultMaxCost`, or ten times what the pod is expected to cost if that is more.',
    ),
});
