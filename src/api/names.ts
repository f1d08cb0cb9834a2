export const GROUP = 'paralleljob.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

/** The name of the operator's Lease, service account and Deployment. */
export const OPERATOR_NAME = 'paralleljob-operator';

/** The only Market that is read. */
export const MARKET_NAME = 'default';

/**
 * The `musl` builds of busybox are static, so a copy runs in any image. This mirror of Docker's
 * official images spares each new node Docker Hub's limit on pulls.
 */
export const RUNNER_IMAGE = 'public.ecr.aws/docker/library/busybox:1.37.0-musl';

/** The `spec.managedBy` with which a batch/v1 Job opts in. */
export const MANAGED_BY = `${GROUP}/operator`;

/** Holds an object until its money is in the books and its nodes are released. */
export const FINALIZER = `${GROUP}/finalizer`;

/** Keeps other work off rented nodes. Its value is the pool's name. */
export const POOL_TAINT = `${GROUP}/pool`;

/** The scheduling gate of pods that others make, and that the operator plans. */
export const GATE = `${GROUP}/planned`;

/** With a pod's UID, the label of a node on which that adopted pod may run. */
export const POD_LABEL_PREFIX = `pod.${GROUP}/`;

/** It does nothing, runs as a user that is not root, and is on most nodes already. */
export const PAUSE_IMAGE = 'registry.k8s.io/pause:3.10';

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
  /** Beside `rental`: the provider that it came from. */
  provider: `${GROUP}/provider`,
  /** On the ParallelJob that runs a batch/v1 Job: that Job's UID. */
  plainJob: `${GROUP}/plain-job`,
  /** On jobs: those with one value are expected to take alike. */
  family: `${GROUP}/family`,
  /** On jobs: the run of a pipeline that they are steps of, and that pipeline. */
  run: `${GROUP}/run`,
  pipeline: `${GROUP}/pipeline`,
  /** `true` on a namespace has its pods gated. `false`, there or on a pod, keeps them out. */
  adopt: `${GROUP}/adopt`,
  /** On adopted pods once they are placed, and on their jobs: the same for all that are alike. */
  step: `${GROUP}/step`,
  completionIndex: COMPLETION_INDEX,
} as const;

/** Labels that Kubernetes and Karpenter put on nodes. */
export const NODE_LABELS = {
  arch: 'kubernetes.io/arch',
  capacityType: 'karpenter.sh/capacity-type',
  hostname: 'kubernetes.io/hostname',
  instanceType: 'node.kubernetes.io/instance-type',
  os: 'kubernetes.io/os',
  zone: 'topology.kubernetes.io/zone',
} as const;

export const ANNOTATIONS = {
  /** On a simulated node: how long kwok waits before it reports the node ready. */
  startupTime: `${GROUP}/startup-time`,
  /** On a MachineDeployment: the one Machine that was paid for. */
  machine: `${GROUP}/machine`,
  completionIndex: COMPLETION_INDEX,
  /** On pods: how often the task had failed when the pod was made. */
  failures: `${GROUP}/failures`,
  /** On a pod that has more memory than its template: how many times as much. */
  memoryFactor: `${GROUP}/memory-factor`,
  /** On a pod that runs several tasks: their completion indexes, and how many those are. */
  taskIndexes: `${GROUP}/task-indexes`,
  taskCount: `${GROUP}/task-count`,
  /** On pods: one task's stated duration on its node. A simulated task runs for that long. */
  plannedDuration: `${GROUP}/planned-duration`,
  /** On a batch/v1 Job: these stand for the ParallelJob's fields of the same names. */
  deadline: `${GROUP}/deadline`,
  promise: `${GROUP}/promise`,
  taskDuration: `${GROUP}/task-duration`,
  tasksPerPod: `${GROUP}/tasks-per-pod`,
  value: `${GROUP}/value`,
  maxCost: `${GROUP}/max-cost`,
  allowSpot: `${GROUP}/allow-spot`,
  onTimeout: `${GROUP}/on-timeout`,
  ifLate: `${GROUP}/if-late`,
  checkpointEvery: `${GROUP}/checkpoint-every`,
  checkpointRestoreTime: `${GROUP}/checkpoint-restore-time`,
  onOutOfMemoryFactor: `${GROUP}/on-out-of-memory-factor`,
  onOutOfMemoryMax: `${GROUP}/on-out-of-memory-max`,
  /** On the ParallelJob that runs such a Job: the completion indexes that its tasks stand for. */
  indexes: `${GROUP}/indexes`,
  /** On such a ParallelJob: the `completions` of the whole Job. */
  completions: `${GROUP}/completions`,
  /** On such a ParallelJob: how many of the Job's pods had failed before it. */
  earlierFailures: `${GROUP}/earlier-failures`,
  /** On such a ParallelJob: the time from which the Job's relative deadline counts. */
  deadlineFrom: `${GROUP}/deadline-from`,
  /** On such a ParallelJob: the `timeZone` of the Job's CronJob. */
  timeZone: `${GROUP}/time-zone`,
  /** On a gated pod, its Job or its namespace: these stand for the fields of `spec.adopted`. */
  maxWait: `${GROUP}/max-wait`,
  keepNode: `${GROUP}/keep-node`,
  /** On a pod that was gated for its namespace's label, and so is freed when that goes. */
  gatedBy: `${GROUP}/gated-by`,
  /** On an adopted pod: when it was given its node. */
  placedAt: `${GROUP}/placed-at`,
  /** On a batch/v1 Job that has ended: how, since a backup may be restored without its status. */
  jobEnd: `${GROUP}/job-end`,
} as const;

export const ENV = {
  completionIndex: 'JOB_COMPLETION_INDEX',
  taskCount: 'PJOB_TASK_COUNT',
  item: 'PJOB_ITEM',
  itemStart: 'PJOB_ITEM_START',
  itemEnd: 'PJOB_ITEM_END',
} as const;
