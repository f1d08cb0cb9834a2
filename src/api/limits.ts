import { MOST_TASKS_PER_POD } from '../engine/range-sizes.ts';

/** Bounds on what may be asked for. They keep every object well inside what etcd stores. */
export const LIMITS = {
  tasks: 100_000,
  /** With `tasksPerPod`. */
  tasksInRanges: 10_000_000,
  /** The pods of one adopted job. A step with more gets a further job. */
  adoptedTasks: 10_000,
  tasksPerPod: MOST_TASKS_PER_POD,
  /** `spec.each` and the template together, as etcd stores them, and one item. */
  eachBytes: 1024 * 1024,
  eachItems: 50_000,
  itemLength: 4096,
  items: 1e15,
  cuts: 1000,
  decayPoints: 32,
  speeds: 100,
  retries: 100,
  /** Evictions of one task that use no retry. */
  evictions: 10,
  maxFailedTasks: 10_000,
  /** How many failures a status describes, and with how much of each one's log. */
  failedTasks: 10,
  logBytes: 2048,
  /** `spec.indexes`: enough for every other one of 100,000 tasks. */
  indexListBytes: 400_000,
  /** The pod template, as JSON. */
  templateBytes: 256 * 1024,
  /** The spec, labels and annotations. The rest of etcd's 1.5 MiB is for the status. */
  jobBytes: 1200 * 1024,
  deadline: '366d',
  /** The whole of a divisible job, run as one task. */
  work: '100000d',
  /** In millionths this is still a whole number that a double holds exactly. */
  money: 1e9,
  /** A job's name is the value of a label. */
  jobName: 63,
  /** A pool's name and a suffix make the name of a node. */
  poolName: 50,
} as const;
