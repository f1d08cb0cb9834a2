import type { Job, RejectionReason, Seconds, Terms } from '../engine/model.ts';
import type { Action, FoundNode, RangeResult, TaskRef } from '../engine/protocol.ts';

/** A policy that promises nothing takes a job with no terms, and is judged by when it finishes. */
export type Verdict =
  | { readonly accepted: true; readonly terms?: Omit<Terms, 'cuts'> }
  | { readonly accepted: false; readonly reason: RejectionReason | 'LostDraw' };

/** What the virtual clock drives: the operator's engine as it is, or a baseline. */
export interface Scheduler {
  decide(job: Job, now: Seconds): Verdict;
  confirm?(jobId: string): void;
  addNode(node: FoundNode, now: Seconds): void;
  nodeReady(nodeId: string, now: Seconds): void;
  purchaseFailed(nodeId: string, now: Seconds): void;
  nodeGone(nodeId: string, now: Seconds): void;
  taskFinished(task: TaskRef, now: Seconds): void;
  /** Needed only by a policy that gives a pod several tasks. */
  rangeEnded?(task: TaskRef, result: RangeResult, now: Seconds): void;
  /** Needed only by a policy that evicts tasks. */
  taskAborted?(task: TaskRef, now: Seconds): void;
  advance(now: Seconds): readonly Action[];
  nextWake(): Seconds;
}

export function taskKey({ job, index }: TaskRef): string {
  return `${index}/${job}`;
}
