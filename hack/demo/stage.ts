import type { ClusterClient } from '../cluster/client.ts';

/** Where the demonstration runs. */
export interface Stage {
  /** Starts a cluster, and the operator with its pools. */
  start: () => Promise<ClusterClient>;
  /** Throws if the operator has died. */
  checkHealth: () => void;
  /** The address of `pjob ui`, where the user's browser can reach the cluster's network. */
  page?: () => string;
  stop: () => Promise<void>;
  /** Paths from the root of the repository. */
  examples: string[];
  ownJob: string;
  /** What the user should know about these nodes. */
  note: string;
  /** Arguments for a kubectl command that shows what the examples left. */
  lastLook: string[];
}
