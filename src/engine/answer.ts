// What the engine says of a job that arrives, is edited or is quoted.
import type { Job, Micros, Seconds, Terms } from './model.ts';

/** The sum behind an answer: a job is accepted when `value + bonus` covers `capacity`. */
export interface Appraisal {
  readonly value: Micros;
  /** The price of the capacity that the plan takes. */
  readonly capacity: Micros;
  /** What one more satisfied job is worth to the market. */
  readonly bonus: Micros;
}

/** One pool's part in a plan. */
export interface PlanPart {
  readonly pool: string;
  readonly tasks: number;
  readonly nodes: number;
  readonly from: Seconds;
  readonly until: Seconds;
}

export interface Acceptance {
  readonly accepted: true;
  readonly terms: Terms;
  /** When it is expected to end. */
  readonly forecast: Seconds;
  readonly appraisal: Appraisal;
  /** The rent that the plan adds to the bill. */
  readonly plannedRent: Micros;
  readonly plan: readonly PlanPart[];
  /** One line. It holds no other job's figures. */
  readonly explanation: string;
}

export type RejectionReason =
  /** The market takes no job without a value. */
  | 'ValueRequired'
  /** It has a value to be weighed against its cost, and nothing to tell that cost by. */
  | 'DurationRequired'
  /** It is expected to cost more than its `maxCost`. */
  | 'CostTooHigh'
  /** No pool can hold one task. */
  | 'FitsNoPool'
  /** `maxTasks` tasks of `maxTaskDuration` cannot hold the work, on any pool. */
  | 'WorkExceedsBounds'
  /** The deadline would be missed even with every pool empty. */
  | 'DeadlineTooSoon'
  /** Earlier promises hold the room that it needs. */
  | 'NoCapacity'
  /** It is worth less than the capacity that it would take. */
  | 'ValueTooLow';

/** Changes to the spec that, made together, would have had the job accepted. */
export interface CounterOffer {
  /** A flat value, with no `decay`. */
  readonly value?: Micros;
  /** Counted from the job's arrival. */
  readonly deadline?: Seconds;
}

export interface Rejection {
  readonly accepted: false;
  readonly reason: RejectionReason;
  readonly appraisal?: Appraisal;
  readonly counterOffer?: CounterOffer;
  /** One line, the counter-offer included. It holds no other job's figures. */
  readonly explanation: string;
}

export type Answer = Acceptance | Rejection;

/** The job and the terms that are in force after an edit. */
export interface Amendment {
  readonly job: Job;
  readonly terms: Terms;
  /** Why an earlier deadline cannot be met. The old one then stands, and the other edits apply. */
  readonly refusal?: Rejection;
}

export interface Quote {
  readonly answer: Answer;
  /** The finish times that were weighed, earliest first. */
  readonly options: readonly (Appraisal & { readonly promisedBy: Seconds })[];
}
