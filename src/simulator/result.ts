import type { Job, Pool, Seconds } from '../engine/model.ts';
import type { JobMeter } from '../engine/schedule/job-meter.ts';
import type { Rental } from './cloud.ts';
import type { TaskRun } from './pods.ts';
import type { Policy } from './policy-names.ts';
import type { Scenario } from './scenario.ts';
import type { Verdict } from './scheduler.ts';

export interface Outcome {
  readonly job: Job;
  /** What it is judged by: its own, or its run's. */
  readonly deadline: Seconds;
  readonly verdict: Verdict;
  /** The pods that finished. */
  readonly tasks: TaskRun[];
  /** Those that were stopped, or lost with their nodes. */
  readonly interrupted: TaskRun[];
  itemsLeft: number;
  /** What its pods have cost, those that were cut short included. */
  readonly meter: JobMeter;
  /** Infinity for a job that never finished. */
  finishedAt: Seconds;
  /** It reached its `maxCost`. */
  isStopped?: boolean;
  /** When its promise first came into doubt. */
  atRiskSince?: Seconds;
}

export interface SimulatedRun {
  readonly namespace: string;
  readonly name: string;
  readonly pipeline?: string;
  /** Those of its first job. */
  readonly arrival: Seconds;
  readonly deadline: Seconds;
  /** When the policy expected it to end, on answering that job. */
  readonly forecast?: Seconds;
  readonly steps: Outcome[];
}

/** All that happened in one simulation. */
export interface SimulationResult {
  readonly policy: Policy;
  readonly scenario: Scenario;
  /** The pools that `tuned` kept to. Unset if it did best with all of them. */
  readonly size?: readonly Pool[];
  readonly rentals: readonly Rental[];
  readonly outcomes: readonly Outcome[];
  readonly runs: readonly SimulatedRun[];
}
