import type { RejectionReason } from '../engine/answer.ts';
import type { RunView } from '../engine/forecast.ts';
import type { Job, Seconds, Terms } from '../engine/model.ts';
import type { Action, EngineEvent, TaskRef } from '../engine/protocol.ts';
import type { JobMeter } from '../engine/schedule/job-meter.ts';

/** A policy that promises nothing takes a job with no terms, and is judged by when it finishes. */
export type Verdict =
  | { readonly accepted: true; readonly terms?: Omit<Terms, 'cuts'> }
  | { readonly accepted: false; readonly reason: RejectionReason | 'LostDraw' | 'NeverArrived' };

/** What the virtual clock drives: the operator's engine as it is, or a baseline. */
export interface Scheduler {
  decide(job: Job, now: Seconds): Verdict;
  meterOf(job: Job): JobMeter;
  tell(event: EngineEvent, now: Seconds): void;
  advance(now: Seconds): readonly Action[];
  nextWake(): Seconds;
  runOf?(namespace: string, name: string, now: Seconds): RunView | undefined;
}

export function taskKey({ job, index }: TaskRef): string {
  return `${index}/${job}`;
}
