import { ANSWER_REASONS } from './reasons/answers.ts';
import type { ReasonEntry } from './reasons/entry.ts';
import { NODE_REASONS } from './reasons/nodes.ts';
import { RUN_REASONS } from './reasons/runs.ts';

/** Every reason that a condition can carry. A released one is never renamed or removed. */
export const REASONS = { ...ANSWER_REASONS, ...RUN_REASONS, ...NODE_REASONS };

export type Reason = keyof typeof REASONS;

export function explainReason(reason: string): ReasonEntry | undefined {
  return Object.hasOwn(REASONS, reason) ? REASONS[reason as Reason] : undefined;
}
