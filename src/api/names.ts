export const GROUP = 'paralleljob.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

/** The only Market that is read. */
export const MARKET_NAME = 'default';

/** The `spec.managedBy` with which a batch/v1 Job opts in. */
export const MANAGED_BY = `${GROUP}/operator`;

/** Holds an object until its money is in the books and its nodes are released. */
export const FINALIZER = `${GROUP}/finalizer`;

/** Keeps other work off rented nodes. Its value is the pool's name. */
export const POOL_TAINT = `${GROUP}/pool`;

const COMPLETION_INDEX = 'batch.kubernetes.io/job-completion-index';

export const LABELS = {
  /** On pods: the job's name. */
  job: `${GROUP}/job`,
  /** On pods: the job's UID, which tells it from an earlier job of the same name. */
  jobUid: `${GROUP}/job-uid`,
  /** On pods: the task's number within its ParallelJob. */
  task: `${GROUP}/task`,
  /** On nodes and Rentals: the pool's name. */
  pool: `${GROUP}/pool`,
  /** On nodes and on what a provider makes: the Rental's name. */
  rental: `${GROUP}/rental`,
  completionIndex: COMPLETION_INDEX,
} as const;

export const ANNOTATIONS = {
  completionIndex: COMPLETION_INDEX,
  /** On a ParallelJob that resumes a Job: the completion indexes that its tasks stand for. */
  indexes: `${GROUP}/indexes`,
  /** On such a ParallelJob: the `completions` of the whole Job. */
  completions: `${GROUP}/completions`,
} as const;

export const ENV = {
  completionIndex: 'JOB_COMPLETION_INDEX',
  taskCount: 'PJOB_TASK_COUNT',
  itemStart: 'PJOB_ITEM_START',
  itemEnd: 'PJOB_ITEM_END',
} as const;
