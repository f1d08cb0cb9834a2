import type { ParallelJob } from '../../api/parallel-job.ts';
import { podRequests } from '../../api/pod-requests.ts';
import { toEngineJob } from '../../api/to-engine.ts';
import { widest } from '../../engine/cost.ts';
import type { Job } from '../../engine/model.ts';
import type { ClusterState } from '../cluster-state.ts';
import type { Execution } from '../execution/execution.ts';
import { countedDevices } from '../placement/devices.ts';
import { changedByAdmission, place, podToPlace } from '../placement/placement.ts';
import type { AdmittedPod } from './dry-run.ts';
import { isObstacle, never, type Obstacle } from '../obstacle.ts';
import { lackOfPools } from './pool-fit.ts';
import { quotaUseOf, quotaWidth } from './quota.ts';

const GATED = 'Admission adds a scheduling gate, so the promise holds only if that opens at once.';

export interface Submission {
  readonly object: ParallelJob;
  /** What the dry run found. */
  readonly finding: AdmittedPod | Obstacle;
  /** The accepted jobs of the same namespace. */
  readonly neighbours: Iterable<Execution>;
}

export interface Screened {
  /** As the engine must see it: as admitted, placed as the scheduler will, within its quota. */
  readonly job: Job;
  readonly admitted?: Record<string, unknown>;
  /** Sentences to add to the answer. */
  readonly notes: readonly string[];
}

/** All that can be held against a job before the engine plans it. */
export function screen(submission: Submission, cluster: ClusterState): Screened | Obstacle {
  const { object, finding: pod } = submission;
  if (isObstacle(pod)) {
    // The server refuses alike a pod that must wait for the quota and one that can never fit it.
    const { spec } = podToPlace(object);
    const width = pod.reason === 'QuotaExceeded' && widthFor(spec, submission, cluster);
    return typeof width === 'object' && !width.passing ? width : pod;
  }
  const width = widthFor(pod, submission, cluster);
  if (typeof width === 'object' && !width.passing) return width;
  const devices = countedDevices(podToPlace(object, pod), cluster.surroundings);
  // Claims that have become requests need no rule of their own.
  const planned = devices ? { ...pod, resourceClaims: [] } : pod;
  const placed = place(podToPlace(object, planned), cluster.surroundings);
  if (isObstacle(placed)) return placed;
  // An adopted pod is narrowed for good, so no node may be a guess.
  if (object.spec.adopted && placed.leftOut) return never('FitsNoPool', placed.leftOut);
  const requests = { ...podRequests(pod), ...devices };
  const job = Object.assign(toEngineJob(object, { requests }), placed.job);
  const obstacle = lackOfPools(job, placed.nodeRules, cluster);
  if (obstacle) return obstacle;
  if (typeof width === 'object') return width;
  return {
    job: width < widest(job) ? { ...job, maxParallelism: width } : job,
    admitted: changedByAdmission(object, planned),
    notes: pod.schedulingGates?.length ? [...placed.notes, GATED] : placed.notes,
  };
}

function widthFor(
  pod: AdmittedPod,
  { object, neighbours }: Submission,
  cluster: ClusterState,
): number | Obstacle {
  const quotas = cluster.quotas.get(object.metadata.namespace ?? '');
  // A quota has counted adopted pods since they were made.
  if (quotas.length === 0 || object.spec.adopted) return Infinity;
  return quotaWidth(pod, quotas, [...neighbours].map(quotaUseOf));
}
