import { groupBy, largest } from '../engine/lists.ts';
import type { Seconds, Step } from '../engine/model.ts';
import { runKeyOf } from '../engine/runs/key.ts';
import { CLAIMS_DEVICES, type Needs, requestsOf } from './exported-objects.ts';
import { draftOfRecord, idOf, type Row } from './workload.ts';

/** A tool makes the pods of a wide step one by one. Those of such a span are replayed as one job. */
const MADE_TOGETHER: Seconds = 60;

/** A pod that has run, which a workflow tool made with no Job. */
export interface StepPod {
  readonly name: string;
  readonly namespace: string;
  readonly step: Step;
  readonly created: Seconds;
  readonly endedAt: Seconds;
  readonly runTime: Seconds;
  readonly needs: Needs;
  readonly deadline?: Seconds;
}

/** A job for each batch of like pods, named after the first. */
export function jobsOfPods(pods: readonly StepPod[]): Row[] {
  const runs = [...groupBy(pods, runKeyOf).values()];
  return runs.flatMap(batchesOf).map(jobOf);
}

type Batch = [StepPod, ...StepPod[]];

/** A pod that was made after another's end may have waited for it, so every end closes the batches. */
function batchesOf(run: readonly StepPod[]): Batch[] {
  const ends = run.map(({ endedAt }) => endedAt).sort((a, b) => b - a);
  const batches: Batch[] = [];
  let open: Batch[] = [];
  for (const pod of run.toSorted((a, b) => a.created - b.created)) {
    for (; (ends.at(-1) ?? Infinity) <= pod.created; ends.pop()) open = [];
    open = open.filter(([first]) => pod.created - first.created <= MADE_TOGETHER);
    const batch = open.find(
      ([{ step, needs }]) => step.name === pod.step.name && needs === pod.needs,
    );
    if (batch) {
      batch.push(pod);
    } else {
      const next: Batch = [pod];
      open.push(next);
      batches.push(next);
    }
  }
  return batches;
}

function jobOf(batch: Batch): Row {
  const [{ name, namespace, step, created: arrival, needs, deadline }] = batch;
  const id = idOf({ namespace, name });
  if (needs.claimsDevices) return { name: id, cause: CLAIMS_DEVICES };
  const times = batch.map(({ runTime }) => runTime);
  const draft = draftOfRecord({ id, arrival, requests: requestsOf(needs), times });
  if ('cause' in draft) return draft;
  const endedAt = largest(batch, (pod) => pod.endedAt);
  return { ...draft, namespace, step, endedAt, deadline, placement: needs.placement };
}
