// What `pjob describe` and the page say of a job. Times are in seconds from the Unix epoch.

export interface FailedTask {
  readonly index: number;
  /** Its item, in a job with `each`. */
  readonly item?: string;
  readonly failures: number;
  /** Set if it will not run again. */
  readonly final?: boolean;
  readonly pod: string;
  readonly message: string;
  readonly log?: string;
}

export interface Failures {
  readonly listed: readonly FailedTask[];
  /** How many more unfinished tasks have failed. The status keeps the causes of only some. */
  readonly unlisted: number;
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

export interface RunStep {
  readonly name: string;
  readonly state: 'Expected' | 'Active' | 'Finished' | 'Failed';
  /** Each is a forecast until it has come. */
  readonly from: number;
  readonly until: number;
  /** Set if it lies on the chain of steps that decides when the run ends. */
  readonly isCritical: boolean;
}

/** The run that a job is a step of, as it stands now. */
export interface Run {
  readonly name: string;
  readonly pipeline?: string;
  /** The job's own. */
  readonly step: string;
  readonly dueBy: number;
  readonly deadline: number;
  /** One sentence on how the run stands against its deadline. */
  readonly summary: string;
  readonly isAtRisk: boolean;
  readonly hasEnded: boolean;
  /** When the run ended, or is expected to. */
  readonly finish?: number;
  readonly cost?: number;
  readonly expectedCost?: number;
  readonly steps: readonly RunStep[];
  readonly unlistedSteps: number;
}

export interface BudgetStanding {
  readonly namespace: string;
  readonly limit: number;
  readonly spent: number;
  readonly left: number;
  readonly currency: string;
  readonly warning: boolean;
  /** When it is renewed. */
  readonly end: number;
}

/** How a job is going, and why. */
export interface Account {
  /** One sentence on what the job is waiting for, or on how it ended. */
  readonly summary: string;
  readonly notices: readonly Notice[];
  /** What to do about how it stands, where no notice says so. */
  readonly remedy?: string;
  readonly time: readonly TimeShare[];
  /** Why it is, or was, late. */
  readonly delay?: string;
  readonly orderedNodes: readonly OrderedNode[];
  readonly failures: Failures;
  /** Whose pods they are, and on what terms, if they are adopted. */
  readonly adoption?: string;
  readonly run?: Run;
  /** Its namespace's, unless the job has run and ended. */
  readonly budget?: BudgetStanding;
}
