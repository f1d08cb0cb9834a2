/** Bounds on what may be asked for. They keep every object well inside what etcd stores. */
export const LIMITS = {
  tasks: 100_000,
  items: 1e15,
  decayPoints: 32,
  speeds: 100,
  retries: 100,
  /** The pod template, as JSON. */
  templateBytes: 256 * 1024,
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
