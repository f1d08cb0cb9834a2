import { z } from 'zod';
import type { Seconds } from '../engine/model.ts';
import { count, timestamp } from './fields.ts';
import type { Reason } from './reasons.ts';
import { toTimestamp } from './timestamp.ts';

const condition = z.strictObject({
  type: z.string().describe('What the condition is about.'),
  status: z.enum(['True', 'False', 'Unknown']).describe('Whether it holds.'),
  reason: z.string().describe('The cause, as one of the documented reason codes.'),
  message: z.string().describe('The cause in words, with figures.'),
  lastTransitionTime: timestamp.describe('When `status` last changed.'),
  observedGeneration: count.optional().describe('The generation that it was set for.'),
});

export const conditions = z
  .array(condition)
  .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] });

export type Condition = z.output<typeof condition>;

/** Our own kinds take only documented reasons; a batch/v1 Job has those of Kubernetes too. */
export type NewCondition<R extends string = Reason> = Omit<
  Condition,
  'lastTransitionTime' | 'reason'
> & { reason: R };

export function findCondition<C extends { type: string }>(
  list: readonly C[] | undefined,
  type: string,
): C | undefined {
  return list?.find((candidate) => candidate.type === type);
}

export function isTrue(
  list: readonly { type: string; status: string }[] | undefined,
  type: string,
): boolean {
  return findCondition(list, type)?.status === 'True';
}

/** The list with `next` in it. Its transition time moves only if its status does. */
export function setCondition<R extends string = Reason>(
  list: readonly Condition[] | undefined,
  next: NewCondition<NoInfer<R>>,
  now: Seconds,
): Condition[] {
  const current = list ?? [];
  const old = findCondition(current, next.type);
  const lastTransitionTime =
    old?.status === next.status ? old.lastTransitionTime : toTimestamp(Math.floor(now));
  const updated = { ...next, lastTransitionTime };
  return old ? current.map((each) => (each === old ? updated : each)) : [...current, updated];
}
