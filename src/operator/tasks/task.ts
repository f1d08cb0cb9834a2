import type { Seconds } from '../../engine/model.ts';
import type { Ref } from '../../kube/kinds.ts';
import type { Attempt, Run } from '../jobs/run.ts';
import type { Site } from '../sites.ts';
import type { Outcome, PodState } from './pod-state.ts';

/** An attempt that holds a seat, and its pod. */
export interface Task extends Attempt {
  readonly run: Run;
  readonly site: Site;
  /** The job's own estimate. */
  readonly duration: Seconds;
  /** Set once the pod is known to exist. No other pod of its name counts. */
  podUid?: string;
  state: PodState;
  runningSince?: Seconds;
  /** Settles when the request that makes the pod is no longer under way. */
  creation?: Promise<void>;
  /** It has outstayed its plan, and another promise needs its seat. */
  isUnwanted?: true;
  /** Set once its pod has been told to stop, by us or by anyone. */
  stopping?: { readonly since: Seconds; readonly outcome: Outcome };
}

export function podOf({ run, podName, podUid }: Task): Ref & { uid?: string } {
  return { name: podName, namespace: run.object.metadata.namespace, uid: podUid };
}
