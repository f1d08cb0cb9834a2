// What `pjob ui` sends to its page. Times are in seconds from the Unix epoch.

import type { Account, BudgetStanding } from './account.ts';

export const JOB_STATES = [
  'At risk',
  'Pending',
  'Running',
  'Accepted',
  'Suspended',
  'Succeeded',
  'Failed',
  'Rejected',
] as const;

/** A job's phase, unless its promise is at risk. */
export type JobState = (typeof JOB_STATES)[number];

/** How many rows one page of a list has. */
export const PAGE_SIZE = 50;

/** The body of every answer that is not a success. */
export interface Failure {
  readonly message: string;
  /** Set if the user lacks a right, which `message` names. */
  readonly forbidden?: boolean;
}

export interface Session {
  readonly server: string;
  /** Where a new job goes unless the user says otherwise. */
  readonly namespace: string;
  /** Set while the cluster cannot be reached. */
  readonly outage?: string;
}

export interface JobRow {
  readonly name: string;
  readonly namespace: string;
  readonly state: JobState;
  readonly reason?: string;
  readonly run?: string;
  /** Set if its tasks are pods that a workflow tool makes. */
  readonly isAdopted: boolean;
  readonly tasks?: number;
  readonly succeeded: number;
  readonly created: number;
  readonly promisedBy?: number;
  /** When the job ended, or is now expected to. */
  readonly finish?: number;
  readonly hasEnded: boolean;
  readonly price?: number;
  readonly cost?: number;
  readonly currency?: string;
}

export interface JobList {
  /** Set if only one namespace is shown. */
  readonly onlyNamespace?: string;
  readonly namespaces: readonly string[];
  /** The jobs that match the search and the namespace, by state. */
  readonly counts: Partial<Record<JobState, number>>;
  /** How many of them are in the chosen state. */
  readonly matching: number;
  readonly page: number;
  readonly rows: readonly JobRow[];
}

export interface CounterOffer {
  readonly deadline?: string;
  readonly value?: number;
}

export interface PlanRow {
  readonly pool: string;
  readonly tasks: number;
  readonly nodes: number;
  readonly from: number;
  readonly until: number;
}

/** Tasks as ranges of numbers, such as `0-11,14`. The others have yet to start. */
export interface TaskRanges {
  readonly succeeded: string;
  readonly running: string;
  /** Their pods have been made, and do not run yet. */
  readonly starting: string;
  readonly retrying: string;
  readonly failed: string;
  /** Their adopted pods were deleted, or given another node. */
  readonly dropped: string;
}

export interface JobDetail extends JobRow {
  readonly account: Account;
  /** Set once the job has been accepted. */
  readonly deadline?: number;
  /** What an accepted job was told with its promise, any warning included. */
  readonly terms?: string;
  readonly counterOffer?: CounterOffer;
  /** A manifest in which the counter-offer can be taken. */
  readonly copy?: string;
  /** Up to when `cost` counts the running pods. */
  readonly costReadAt?: number;
  readonly expectedCost?: number;
  readonly maxCost?: number;
  readonly maxParallelism?: number;
  readonly paid?: number;
  readonly isPriceFixed: boolean;
  readonly plan: readonly PlanRow[];
  readonly ranges: TaskRanges;
  /** Without the right to read pods, no task is known to be running. */
  readonly seesPods: boolean;
  /** The indexes that the tasks stand for, where the job runs only some. */
  readonly indexes?: string;
}

/** Changes of a job, with each text as the user typed it. */
export interface EditRequest {
  readonly name: string;
  readonly namespace: string;
  readonly deadline?: string;
  readonly maxCost?: string;
  readonly maxParallelism?: string;
  readonly suspend?: boolean;
  readonly cancel?: true;
}

export interface EditResult {
  readonly message: string;
  /** Why the deadline was not granted. */
  readonly refusal?: string;
}

/** A manifest that the user is writing. */
export interface Draft {
  readonly text: string;
  /** For a manifest that names none. */
  readonly namespace: string;
}

export interface Problem {
  /** It starts with the path of its field, where it has one. */
  readonly text: string;
  readonly line?: number;
}

export interface Check {
  readonly problems: readonly Problem[];
}

export interface CurvePoint {
  readonly deadline: string;
  readonly accepted: boolean;
  readonly reason?: string;
  /** In seconds from now. */
  readonly promisedIn?: number;
  readonly cost?: number;
}

export interface Quote {
  readonly verdict: 'accepted' | 'rejected' | 'kept waiting';
  readonly deadline: string;
  readonly message?: string;
  readonly remedy?: string;
  readonly promisedIn?: number;
  readonly expectedIn?: number;
  readonly price?: number;
  readonly maxCost?: number;
  readonly isPriceFixed: boolean;
  readonly currency?: string;
  readonly counterOffer?: CounterOffer;
  readonly curve: readonly CurvePoint[];
}

export interface Submitted {
  readonly name: string;
  readonly namespace: string;
}

export interface Span {
  /** `unknown` is paid time from before `pjob ui` started, whose pods may be gone. */
  readonly use: 'starting' | 'running' | 'planned' | 'idle' | 'unknown';
  readonly from: number;
  readonly until: number;
  /** As `namespace/name`. */
  readonly jobs: readonly string[];
  /** How much of a rented node its running tasks take, from 0 to 1. */
  readonly load?: number;
}

export interface NodeRow {
  readonly id: string;
  /** Unset for a node that is only planned. */
  readonly name?: string;
  readonly pool: string;
  readonly state: 'Planned' | 'Starting' | 'Ready' | 'Releasing' | 'Released' | 'Existing';
  readonly spans: readonly Span[];
  /** What runs there now. */
  readonly running?: Pick<Span, 'jobs' | 'load'>;
  /** The jobs for which it was rented or is planned, as `namespace/name`. */
  readonly orderedFor?: readonly string[];
  readonly rent?: number;
}

export interface BookedRent {
  readonly rent: number;
  /** The part that no job has used. A job's use counts once the job has ended. */
  readonly unused: number;
}

export interface NodeList {
  readonly now: number;
  readonly from: number;
  readonly until: number;
  readonly currency: string;
  readonly held: number;
  readonly planned: number;
  readonly rentPerHour: number;
  /** Of the open period, for a user who may read the books. */
  readonly booked?: BookedRent;
  readonly matching: number;
  readonly page: number;
  readonly rows: readonly NodeRow[];
}

export interface BookRow {
  /** A period's start, a namespace, a pool or a reason for rejection. */
  readonly name: string;
  readonly currency: string;
  readonly rent: number;
  readonly state?: string;
  readonly submitted?: number;
  readonly accepted?: number;
  readonly promisesKept?: number;
  readonly promisesBroken?: number;
  readonly income?: number;
  readonly revenue?: number;
  readonly rejected?: number;
  /** Of the rejected jobs. */
  readonly value?: number;
  /** The part of its rent that no job used. */
  readonly idle?: number;
}

export interface SellersBooks extends Readonly<
  Record<'period' | 'namespace' | 'pool' | 'reason', readonly BookRow[]>
> {
  readonly budgets: readonly BudgetStanding[];
}

export interface BookedJobRow {
  readonly name: string;
  readonly phase: string;
  readonly reason: string;
  readonly decidedAt: number;
  readonly price?: number;
  readonly paid: number;
  readonly currency: string;
}

/** One namespace's, from its Statements. */
export interface OwnBooks extends Pick<SellersBooks, 'period' | 'reason'> {
  readonly onlyNamespace: string;
  readonly budget?: BudgetStanding;
  readonly jobs: readonly BookedJobRow[];
  readonly page: number;
  readonly matching: number;
}

export type Books = SellersBooks | OwnBooks;
