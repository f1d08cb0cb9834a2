import type { NodeTariff } from './billing.ts';
import type { Labels, Market, Micros, Pool, PurchaseTerms, Resources, Seconds } from './model.ts';
import type { Placement } from './placement/rules.ts';
import type { StoredPlan } from './plan.ts';

/** Inclusive. */
export type IndexRange = readonly [number, number];

/** What one pod runs. The engine knows it by `index`. */
export interface PodTasks {
  readonly index: number;
  /** In a job with `tasksPerPod`: all of the pod's tasks, of which `index` is the first. */
  readonly ranges?: readonly IndexRange[];
}

/** Buy a node. Report back with `nodeReady`, `purchaseFailed` or `nodeGone`. */
export interface RentNode {
  readonly type: 'rent';
  readonly node: string;
  readonly pool: string;
  /** What stored plans call it within its pool. Give it back in `FoundNode` after a restart. */
  readonly plannedNode?: string;
  /** Set where the pool spans zones and the planned work needs this one. */
  readonly zone?: string;
  /** The jobs that it is ordered for, the most urgent first. */
  readonly jobs?: readonly string[];
}

/** Give back an idle node. It counts against `maxNodes` until `nodeGone`. */
export interface ReleaseNode {
  readonly type: 'release';
  readonly node: string;
}

/** Run a task. It holds its resources until `podEnded` or `podStopped`. */
export interface StartTask extends PodTasks {
  readonly type: 'start';
  readonly job: string;
  readonly node: string;
  /** Half-open; divisible jobs only. */
  readonly items?: readonly [number, number];
  /** The job's own estimate for this task on this node, with no margin. */
  readonly duration: Seconds;
  /** The pod should start no further task of its `ranges` after this long. */
  readonly stopAfter?: Seconds;
  /** Set where this task takes more than its job's others. */
  readonly requests?: Resources;
  /** How much of `duration` earlier tries are believed to have saved. */
  readonly saved?: Seconds;
}

/** How a pod with `ranges` has ended. Tasks that are not in `again` need not run any more. */
export interface RangeResult {
  /** How many of its tasks ran to their end, and how long they took together, if that is known. */
  readonly ran?: { readonly tasks: number; readonly time: Seconds };
  /** Each group runs apart from the others, and from `at` on. */
  readonly again: readonly { readonly ranges: readonly IndexRange[]; readonly at: Seconds }[];
}

/**
 * Stop a task, with its full grace period: it is to move, its node is about to go, or it has overrun
 * into time that another promise needs. Report `podStopped` once it is gone. That is no retry.
 */
export interface EvictTask {
  readonly type: 'evict';
  readonly job: string;
  readonly index: number;
}

/** A job's promise has come into doubt, or out of it. Sent on each change. */
export interface ReportRisk {
  readonly type: 'risk';
  readonly job: string;
  readonly atRisk: boolean;
  /** Unset while no plan can be made at all. */
  readonly expectedBy?: Seconds;
}

/** A job's work has moved, or its share of a node's price. Its plan and meter should be stored again. */
export interface StorePlan {
  readonly type: 'store';
  readonly job: string;
}

/** A job has reached its `maxCost`, and is withdrawn. End its tasks, and report each as stopped. */
export interface StopJob {
  readonly type: 'stop';
  readonly job: string;
}

export type Action =
  RentNode | ReleaseNode | StartTask | EvictTask | StopJob | ReportRisk | StorePlan;

/** What a real node is like, where it differs from its pool. */
export interface NodeFacts {
  /** What is left for our tasks. */
  readonly allocatable?: Resources;
  readonly labels?: Labels;
}

/** A node that the engine did not rent in this life: an existing one, or one found on restart. */
export interface FoundNode extends NodeFacts {
  readonly id: string;
  readonly pool: string;
  /** When its billing began. */
  readonly rentedAt: Seconds;
  readonly state: 'starting' | 'ready' | 'releasing';
  /** As in the action that rented it. */
  readonly plannedNode?: string;
  readonly zone?: string;
  /** What is unset is as its pool has it now. */
  readonly boughtAs?: Partial<PurchaseTerms>;
}

/** What a job's pods have cost, as it is stored. */
export interface MeterReading {
  readonly cost: Micros;
  readonly costByPool: ReadonlyMap<string, Micros>;
  /** The part that fell on existing nodes, by pool. */
  readonly existingRent: ReadonlyMap<string, Micros>;
  /** Pods that still ran are counted up to `at`. `loads` has the sums of shares that were over one. */
  readonly running?: { readonly at: Seconds; readonly loads: ReadonlyMap<string, number> };
}

export interface RunningPod extends PodTasks {
  readonly node: string;
  readonly startedAt: Seconds;
}

export interface EndedPod extends RunningPod {
  readonly endedAt: Seconds;
  /** Unset if it failed. */
  readonly outcome?: 'finished' | RangeResult;
  /** As in `PodEnded`. */
  readonly setup?: Seconds;
  /** As in `PodStopped`. */
  readonly savedAt?: Seconds;
}

/** How far an accepted job has come. */
export interface Progress {
  /** The tasks that have finished. */
  readonly done: readonly IndexRange[];
  /** Those that have not, and will not run again. */
  readonly givenUp?: readonly IndexRange[];
  readonly running: readonly RunningPod[];
  /** Pods that ended after `spent` and `plan` were stored. `done` and `givenUp` have their results. */
  readonly ended?: readonly EndedPod[];
  readonly spent?: MeterReading;
  /** Without one, the remaining work is planned anew. */
  readonly plan?: StoredPlan;
  /** By index, what the tasks take that need more than their job's others. */
  readonly requests?: ReadonlyMap<number, Resources>;
}

export interface TaskRef {
  readonly job: string;
  readonly index: number;
}

/** The pod came to its own end. */
export interface PodEnded extends TaskRef {
  readonly type: 'podEnded';
  /** A task that is given up has no result, and its job can end without it. */
  readonly outcome: 'finished' | 'givenUp' | RangeResult;
  /** When it ended, if that was before now. It pays for no later time. */
  readonly endedAt?: Seconds;
  /** How long it took before its first container ran, most of which is the pull of its images. */
  readonly setup?: Seconds;
}

/** The pod ended without a result, and all of its tasks run again. */
export interface PodStopped extends TaskRef {
  readonly type: 'podStopped';
  /** At once by default. */
  readonly retryAt?: Seconds;
  /** What the task takes from now on, as after it was killed for memory. */
  readonly requests?: Resources;
  /** The scheduler would not put the pod on its node, where it has `podsThere` of the job's. */
  readonly refusal?: { readonly podsThere: number };
  /** As in `PodEnded`. */
  readonly setup?: Seconds;
  /** When it got SIGTERM, if it then ended by itself, and so has saved all its work until then. */
  readonly savedAt?: Seconds;
}

export type NodeEvent = { readonly node: string } & (
  | { readonly type: 'nodeReady' }
  /** What it really has left for our tasks, and what its labels are. */
  | { readonly type: 'nodeChanged'; readonly facts: NodeFacts }
  /** It is not released before then, even if it is idle. */
  | { readonly type: 'nodeNeeded'; readonly until: Seconds }
  /** A cordoned node takes no more work. Its tasks run on, and it is released once they have ended. */
  | { readonly type: 'nodeCordoned' | 'nodeUncordoned' }
  /** The cloud is about to take it back: at `goneBy`, if the warning says when. */
  | { readonly type: 'nodeWarned'; readonly goneBy?: Seconds }
  /** What its rent is billed at, and so what its tasks pay. */
  | { readonly type: 'nodePriced'; readonly tariff: NodeTariff }
  /** It never came. Its pool is left alone for a while, and its work moves. */
  | { readonly type: 'purchaseFailed' }
  /** It was released or lost. Tasks that ran on it run again. */
  | { readonly type: 'nodeGone' }
);

/** A job is confirmed once its answer is stored. No money is spent on it before. */
export type JobEvent = { readonly job: string } & (
  | { readonly type: 'jobConfirmed' }
  /**
   * Its reservations are freed. Its pods keep their places until each is reported ended, but cost
   * it nothing after `endedAt`.
   */
  | { readonly type: 'jobWithdrawn'; readonly endedAt?: Seconds }
  /** While it is blocked, none of its tasks starts and nothing is rented for it. */
  | { readonly type: 'jobBlocked' | 'jobUnblocked' }
  /** One of its pods runs, after others could not. */
  | { readonly type: 'podRuns' }
  /** Where it may run has changed, as when its volume has been bound. */
  | { readonly type: 'placementChanged'; readonly placement: Placement | undefined }
);

/** All that a driver can tell the engine. News of a job, node or pod that it does not know is ignored. */
export type EngineEvent =
  | { readonly type: 'marketSet'; readonly market: Market }
  /** A new pool, or an edited one. */
  | { readonly type: 'poolSet'; readonly pool: Pool }
  /** Its waiting work moves elsewhere, and its nodes are released as they fall idle. */
  | { readonly type: 'poolRemoved'; readonly pool: string }
  | { readonly type: 'nodeFound'; readonly found: FoundNode }
  /** A job with a value has ended, and paid this share of its price. */
  | { readonly type: 'jobPaid'; readonly job: string; readonly share: number }
  | NodeEvent
  | JobEvent
  | PodEnded
  | PodStopped;
