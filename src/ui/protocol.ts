// What `pjob ui` sends to its page. Times are in seconds from the Unix epoch.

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
  readonly tasks?: number;
  readonly succeeded: number;
  readonly created: number;
  readonly deadline: number;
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

export interface FailedTask {
  readonly index: number;
  /** Its item, in a job with `each`. */
  readonly item?: string;
  readonly failures: number;
  /** Set if it will not run again. */
  readonly final?: boolean;
  readonly message: string;
  readonly log?: string;
}

/** Tasks as ranges of numbers, such as `0-11,14`. The others have yet to start. */
export interface TaskRanges {
  readonly succeeded: string;
  readonly running: string;
  readonly retrying: string;
  readonly failed: string;
}

/** Something that a job's owner should know while it runs. */
export interface Notice {
  readonly label: string;
  readonly text: string;
  readonly remedy?: string;
}

export interface TimeShare {
  readonly label: string;
  readonly seconds: number;
  /** From 0 to 1. */
  readonly share: number;
  /** Set on the use that did most to delay the job. */
  readonly isLargestCause: boolean;
}

export interface OrderedNode {
  readonly rental: string;
  readonly pool: string;
  readonly state: string;
  readonly note?: string;
  /** All that it was ordered for, as `namespace/name`. */
  readonly jobs: readonly string[];
}

/** How a job is going, and why. `pjob describe` prints the same. */
export interface Account {
  readonly notices: readonly Notice[];
  readonly time: readonly TimeShare[];
  /** Why it is, or was, late. */
  readonly delay?: string;
  readonly orderedNodes: readonly OrderedNode[];
}

export interface JobDetail extends JobRow {
  /** One sentence on what the job is waiting for, or on how it ended. */
  readonly summary: string;
  readonly account: Account;
  /** What an accepted job was told with its promise, any warning included. */
  readonly terms?: string;
  readonly remedy?: string;
  readonly counterOffer?: CounterOffer;
  /** A manifest in which the counter-offer can be taken. */
  readonly copy?: string;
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
  readonly failures: readonly FailedTask[];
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
}

export interface NodeRow {
  /** Unset for a node that is only planned. */
  readonly name?: string;
  readonly pool: string;
  readonly state: 'Planned' | 'Starting' | 'Ready' | 'Releasing' | 'Released' | 'Existing';
  readonly spans: readonly Span[];
  /** The jobs for which it was rented, as `namespace/name`. */
  readonly orderedFor?: readonly string[];
  readonly rent?: number;
  readonly idleSeconds: number;
}

export interface NodeList {
  readonly now: number;
  readonly from: number;
  readonly until: number;
  readonly currency: string;
  readonly held: number;
  readonly planned: number;
  readonly rentPerHour: number;
  readonly idleSeconds: number;
  readonly idleRent: number;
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

export type SellersBooks = Readonly<
  Record<'period' | 'namespace' | 'pool' | 'reason', readonly BookRow[]>
>;

export interface BookedJobRow {
  readonly name: string;
  readonly phase: string;
  readonly reason: string;
  readonly decidedAt: number;
  readonly price?: number;
  readonly paid: number;
  readonly currency: string;
}

export interface BudgetStanding {
  readonly limit: number;
  readonly spent: number;
  readonly left: number;
  readonly currency: string;
  readonly warning: boolean;
  /** When it is renewed. */
  readonly end: number;
}

/** For someone who may read only one namespace's Statements. */
export interface OwnBooks extends Pick<SellersBooks, 'period' | 'reason'> {
  readonly onlyNamespace: string;
  readonly budget?: BudgetStanding;
  readonly jobs: readonly BookedJobRow[];
  readonly page: number;
  readonly matching: number;
}

export type Books = SellersBooks | OwnBooks;
