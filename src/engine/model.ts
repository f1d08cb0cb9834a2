// What the engine is given: the market, its pools, and jobs with the terms that they were accepted on.
import type { Placement } from './placement/rules.ts';

/** A length of time, or an instant counted from the Unix epoch. May be fractional. */
export type Seconds = number;

/** Money, in millionths of the market's currency. */
export type Micros = number;

/** Amounts by resource name: cores, bytes or units. Every task also takes one of `pods`. */
export type Resources = Readonly<Record<string, number>>;

/** What a plan adds to each task's estimate: `perTask` seconds, plus `share` of the estimate. */
export interface Margin {
  readonly perTask: Seconds;
  readonly share: number;
}

/** The figures of a whole accounting period that the acceptance test rests on. */
export interface PeriodFigures {
  /** The paper's n: jobs submitted. */
  readonly jobs: number;
  /** The paper's REV*: the best revenue to be had. */
  readonly bestRevenue: Micros;
  /** The paper's f(U): what serving every job would cost. */
  readonly cost: Micros;
}

export type PolicyName = 'priced' | 'paper';

/** Whether a job is promised the last slot boundary by its deadline, or as soon as it can end. */
export type PromiseKind = 'Deadline' | 'Earliest';

/** What becomes of a job whose deadline cannot be met. */
export type IfLate = 'Reject' | 'Run';

/** What a seller asks for node time. */
export interface SellerTerms {
  /** The share that is added to its cost. */
  readonly markup: number;
  readonly minimumPrice: Micros;
}

export interface Market {
  readonly policy: PolicyName;
  readonly revenueWeight: number;
  readonly demandWeight: number;
  readonly slot: Seconds;
  readonly accountingPeriod: Seconds;
  readonly currency: string;
  readonly requireValue: boolean;
  /** For a job that states no `promise`. */
  readonly defaultPromise: PromiseKind;
  /** For a job that states no `ifLate`. Unset means `Reject`. */
  readonly defaultIfLate?: IfLate;
  readonly margin: Margin;
  /** Whether finished tasks correct `margin`, which is then only where it starts. */
  readonly learnMargin: boolean;
  /** The longest that tasks of uncertain length are spread over, to keep their nodes full. */
  readonly queueTime: Seconds;
  /** The `maxCost` of a job that states neither that nor a duration. */
  readonly defaultMaxCost: Micros;
  /** A job with a value is stopped once its pods have cost this multiple of its estimate. */
  readonly overrunFactor: number;
  /** Stands in for the period before the first. */
  readonly priors?: PeriodFigures;
  /** Caps on the rented nodes of all pools together. */
  readonly maxNodes?: number;
  readonly maxRentPerHour?: Micros;
  /** For the namespaces that `namespaceTerms` does not name. */
  readonly terms?: SellerTerms;
  readonly namespaceTerms?: Readonly<Record<string, SellerTerms>>;
}

export interface Billing {
  readonly increment: Seconds;
  readonly minimum: Seconds;
}

export type CapacityType = 'on-demand' | 'spot' | 'reserved';

export type Labels = Readonly<Record<string, string>>;

export interface Pool {
  readonly name: string;
  readonly pricePerHour: Micros;
  readonly billing: Billing;
  readonly speed: number;
  /** A resource that is not named is absent, except `pods`, which is then 110. */
  readonly allocatable: Resources;
  readonly startupTime: Seconds;
  /** How long before a billing edge a release must be asked for, to take effect in time. */
  readonly releaseTime: Seconds;
  readonly maxNodes: number;
  readonly capacityType: CapacityType;
  /** Its nodes are given to the engine, which never rents or releases them. */
  readonly existing: boolean;
  /** The labels that every new node will have. */
  readonly labels?: Labels;
  /** Where there are several, the zones that a new node can be asked for in. */
  readonly zones?: readonly string[];
  /** The only namespaces whose jobs may use it. Unset means all. */
  readonly namespaces?: readonly string[];
}

/** What a node keeps from the time of its purchase, however its pool is edited. */
export type PurchaseTerms = Pick<Pool, 'billing' | 'speed' | 'capacityType'>;

export interface FixedWork {
  readonly kind: 'fixed';
  readonly tasks: number;
  /** One task at speed 1. */
  readonly taskDuration: Seconds;
  /** Set where a pod runs a range of tasks, one after another. */
  readonly tasksPerPod?: number | 'auto';
}

export interface DivisibleWork {
  readonly kind: 'divisible';
  readonly items: number;
  /** All items, one after another, at speed 1. */
  readonly work: Seconds;
  readonly maxTasks: number;
  readonly maxTaskDuration?: Seconds;
}

export interface DecayPoint {
  /** Counted from the job's arrival. */
  readonly after: Seconds;
  readonly value: Micros;
}

/** A task saves its progress this often and when it is told to stop, and picks it up again. */
export interface Checkpoint {
  readonly every: Seconds;
  readonly restoreTime: Seconds;
}

/** Where a job stands in a pipeline. Names count within its namespace. */
export interface Step {
  readonly run: string;
  /** Nothing is learned from a run without one. */
  readonly pipeline?: string;
  /** The same in each run of the pipeline. */
  readonly name: string;
}

export interface Job {
  /** Never reused: on a cluster, the object's UID. */
  readonly id: string;
  readonly arrival: Seconds;
  /** An instant, not a length. */
  readonly deadline: Seconds;
  /** Unset means the market's `defaultPromise`. It has no effect on a job with `decay`. */
  readonly promise?: PromiseKind;
  /** Unset means the market's `defaultIfLate`. */
  readonly ifLate?: IfLate;
  /** With `Wait`, no task is stopped for another job's sake before the deadline. */
  readonly onTimeout?: 'Fail' | 'Wait';
  /** It holds no reservations, and starts nothing. */
  readonly isSuspended?: boolean;
  /**
   * Its pods are another's. Its tasks come and go by `amend`, none is evicted or runs twice, and it
   * lasts until it is withdrawn.
   */
  readonly isAdopted?: boolean;
  /** When its waiting tasks should have started, however far off its deadline is. */
  readonly startBy?: Seconds;
  readonly work: FixedWork | DivisibleWork;
  /** It states no duration. The one in `work` is then only a unit to measure its tasks in. */
  readonly hasNoDuration?: boolean;
  /** Jobs of one family in one namespace are expected to take alike. */
  readonly family?: string;
  readonly step?: Step;
  /** What one task takes of a node. */
  readonly requests: Resources;
  readonly checkpoint?: Checkpoint;
  /** The longest that one of its pods takes to end, once it is told to stop. */
  readonly gracePeriod?: Seconds;
  readonly maxParallelism?: number;
  /** Its first `maxParallelism` tasks start as soon as they can. Only the rest may wait. */
  readonly startsAtOnce?: boolean;
  /** Without one, the job gets the cheapest plan and pays for the node time that it uses. */
  readonly value?: Micros;
  readonly maxCost?: Micros;
  readonly decay: readonly DecayPoint[];
  /** The job's own speed, by pool name. */
  readonly speeds: Readonly<Record<string, number>>;
  /** The only pools that its template may run on. Unset means any. */
  readonly pools?: readonly string[];
  readonly allowSpot: boolean;
  readonly placement?: Placement;
  /** Those of its pods, which other jobs' rules may select. */
  readonly namespace?: string;
  readonly labels?: Labels;
}

/** Consecutive tasks that share consecutive items as evenly as they go. */
export interface Cut {
  readonly tasks: number;
  readonly items: number;
}

/** Where a job's durations come from: itself, earlier jobs of its family, or nowhere. */
export type Basis = 'stated' | 'history' | 'none';

/**
 * What an accepted job was told. Only its owner's edits change it. `price` is what its owner pays,
 * and the other amounts are node time at cost.
 */
export interface Terms {
  /** It lies after the deadline of a job that is late from the start. */
  readonly promisedBy: Seconds;
  /** Fixed for a job with a value. For any other it is an estimate, where there is one. */
  readonly price?: Micros;
  /** How the work is split, in index order. A fixed job has one cut, of one item a task. */
  readonly cuts: readonly Cut[];
  /** Unset for a job that was accepted before costs were metered. Its price is fixed. */
  readonly estimate?: { readonly basis: Basis; readonly scale: number; readonly cost?: Micros };
  /** The job is stopped once its pods have cost this much. */
  readonly maxCost?: Micros;
  /** What its answer added to each task's estimate. */
  readonly margin?: Margin;
  /** The seller's, as they were at acceptance. */
  readonly seller?: SellerTerms;
  readonly run?: RunTerms;
}

/** What a step was told of its run. */
export interface RunTerms {
  /** Those of the run's first job. */
  readonly arrival: Seconds;
  readonly deadline: Seconds;
  /** The step is planned to end by then, which leaves time for those that follow. It is no promise. */
  readonly dueBy: Seconds;
}
