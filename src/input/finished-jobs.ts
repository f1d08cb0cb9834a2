import type { z } from 'zod';
import { LIMITS } from '../api/limits.ts';
import { LABELS } from '../api/names.ts';
import { deadlineOf } from '../api/to-engine.ts';
import { groupBy } from '../engine/lists.ts';
import type { Seconds, Step } from '../engine/model.ts';
import { parsedAs } from './documents.ts';
import { InputError, orFault } from './error.ts';
import {
  CLAIMS_DEVICES,
  endedPod,
  type ExportedJob,
  exportedJob,
  exportedPod,
  type Needs,
  ownerOfPod,
  requestsNothing,
  requestsOf,
  stepOfJob,
  stepOfPod,
} from './exported-objects.ts';
import { jobsOfPods, type StepPod } from './finished-steps.ts';
import type { Manifest } from './manifests.ts';
import { someOf } from './wording.ts';
import { draftOfRecord, idOf, type Row, toWorkload, type Workload } from './workload.ts';

/** A pod that ran, or one that failed before it did. */
interface PodRun {
  readonly uid?: string;
  readonly jobUid?: string;
  readonly runTime?: Seconds;
  readonly neverStarted: boolean;
  readonly needs?: Needs;
}

/** It is replayed as part of a run, or else it has the cause for which it is not. */
type PodWithoutJob = Pick<PodRun, 'uid'> &
  (StepPod | (Pick<StepPod, 'name' | 'namespace'> & { readonly cause: string }));

type RecordedJob = ExportedJob & { readonly step?: Step };

const GUESSES = {
  noPods: 'had no finished pods here, so their run time includes any wait for nodes and images',
  somePods: 'had only some of their pods here, so those stand for the others',
  noRequests: 'requested no cpu or anything else, so each pod is taken to need one core',
  neverStarted: 'had pods that failed before they started, which are left out',
  unlike: 'had pods with different needs, so each kind of pod is replayed as a job',
};

const BARE_POD = `a pod with no Job, and no label such as ${LABELS.run} that names its run`;

export function isPlainJob({ apiVersion, kind }: Manifest): boolean {
  return kind === 'Job' && apiVersion.startsWith('batch/');
}

/** What `kubectl get jobs,pods` prints: each Job that has ended, and each run's own pods, as they really ran. */
export class FinishedJobs {
  private readonly jobs: RecordedJob[] = [];
  private readonly podsWithoutJob: PodWithoutJob[] = [];
  private readonly podsByJob = new Map<string, PodRun[]>();
  /** Most pods need the same as many others, and share one record of it. */
  private readonly knownNeeds = new Map<string, Needs>();
  private readonly jobFaults: InputError[] = [];
  private readonly podFaults: string[] = [];
  private readonly guessed = new Map<string, string[]>();

  get hasStepPods(): boolean {
    return this.podsWithoutJob.some((pod) => 'runTime' in pod);
  }

  addJob(manifest: Manifest): void {
    const job = orFault(() => ({
      ...parsedAs(exportedJob, manifest),
      step: parsedAs(stepOfJob, manifest),
    }));
    if (job instanceof InputError) this.jobFaults.push(job);
    else this.jobs.push({ ...job, needs: this.shared(job.needs) });
  }

  addPod(manifest: Manifest): void {
    const read = <T>(schema: z.ZodType<T>): T | undefined => {
      const result = orFault(() => parsedAs(schema, manifest));
      if (!(result instanceof InputError)) return result;
      this.podFaults.push(result.withoutFile);
      return undefined;
    };
    const owner = read(ownerOfPod);
    const inRun = owner ? undefined : stepOfPod.safeParse(manifest.value).data;
    if (!owner && !inRun) {
      const bare = endedPod.safeParse(manifest.value).data;
      if (bare) this.podsWithoutJob.push({ ...bare, cause: BARE_POD });
      return;
    }
    const pod = read(exportedPod);
    if (!pod) return;
    const { uid, runTime, endedAt, neverStarted } = pod;
    const needs = pod.needs && this.shared(pod.needs);
    if (owner) {
      const pods = this.podsByJob.get(idOf(owner)) ?? [];
      this.podsByJob.set(idOf(owner), pods);
      pods.push({ uid, runTime, neverStarted, needs, jobUid: owner.uid });
    } else if (inRun && needs && runTime !== undefined && endedAt !== undefined) {
      this.podsWithoutJob.push({ ...inRun, uid, needs, runTime, endedAt });
    } else if (inRun) {
      const cause = neverStarted ? 'never started' : 'still running';
      this.podsWithoutJob.push({ ...inRun, uid, cause });
    }
  }

  /** `others` are the file's objects of other kinds. */
  toWorkload(others: readonly Row[]): Workload {
    const pods = withoutRepeats(this.podsWithoutJob, idOf);
    const rows = [
      ...withoutRepeats(this.jobs, idOf).flatMap((job) => this.replay(job)),
      ...jobsOfPods(pods.filter((pod) => 'runTime' in pod)),
      ...this.jobFaults,
      ...pods.flatMap((pod) => ('cause' in pod ? { name: idOf(pod), cause: pod.cause } : [])),
    ];
    const listed = new Set(this.jobs.map(idOf));
    const gone = [...this.podsByJob.keys()].filter((id) => !listed.has(id));
    const notes = [...this.guessed].map(
      ([guess, ids]) => `${ids.length} of the Jobs ${guess}: ${someOf(ids)}`,
    );
    if (this.podFaults.length > 0) {
      notes.push(`passed over pods that cannot be read: ${someOf(this.podFaults)}`);
    }
    const orphans = gone.map((name) => ({ name, cause: 'pods without their Job' }));
    return { ...toWorkload([...rows, ...orphans, ...others], notes), isRecord: true };
  }

  private replay(job: RecordedJob): Row[] {
    const { start, end, uid } = job;
    const id = idOf(job);
    const skip = (cause: string): Row[] => [{ name: id, cause }];
    if (start == null) return skip('never started');
    if (end == null) return skip('still running');
    const pods = withoutRepeats(this.podsByJob.get(id) ?? [], () => id).filter(
      ({ jobUid = uid }) => !uid || jobUid === uid,
    );
    const ran = pods.filter(({ runTime }) => runTime !== undefined);
    const neverStarted = pods.filter((pod) => pod.neverStarted).length;
    const tasks = Math.max(job.endedPods - neverStarted, ran.length);
    if (tasks === 0) return skip('never started');
    if (tasks > LIMITS.tasks) return skip(`over ${LIMITS.tasks} tasks`);
    // A pod has the requests that a LimitRange, a RuntimeClass or a webhook added to the template.
    const usualNeeds = pods[0]?.needs ?? job.needs;
    if (usualNeeds.claimsDevices) return skip(CLAIMS_DEVICES);

    const width = Math.min(Math.max(1, job.parallelism), tasks);
    const evenShare = (end - start) / Math.ceil(tasks / width);
    // The pods that are left stand for those that have been deleted.
    const runs = Array.from({ length: tasks }, (_, n) => ran[n % ran.length]);
    const kinds = groupBy(runs, (run) => run?.needs ?? usualNeeds);
    this.guess(GUESSES.noPods, id, ran.length === 0);
    this.guess(GUESSES.somePods, id, ran.length > 0 && ran.length < tasks);
    this.guess(GUESSES.neverStarted, id, neverStarted > 0);
    this.guess(GUESSES.unlike, id, kinds.size > 1);
    this.guess(GUESSES.noRequests, id, [...kinds.keys()].some(requestsNothing));
    return [...kinds].map(([needs, itsRuns]) => {
      const times = itsRuns.map((run) => run?.runTime ?? evenShare);
      return draftOf({ ...job, created: job.created ?? start }, needs, times, {
        share: times.length / tasks,
        width,
      });
    });
  }

  private guess(guess: string, id: string, applies: boolean): void {
    if (!applies) return;
    const ids = this.guessed.get(guess) ?? [];
    this.guessed.set(guess, ids);
    ids.push(id);
  }

  private shared(needs: Needs): Needs {
    const key = JSON.stringify(needs);
    if (!this.knownNeeds.has(key)) this.knownNeeds.set(key, needs);
    return this.knownNeeds.get(key) ?? needs;
  }
}

/** The tasks of a Job that have these needs. They get their `share` of its width and its value. */
function draftOf(
  job: RecordedJob & { readonly created: Seconds },
  needs: Needs,
  times: readonly Seconds[],
  { share, width }: { share: number; width: number },
): Row {
  const { created: arrival, deadline, value, namespace, step, end } = job;
  const requests = requestsOf(needs);
  const draft = draftOfRecord({ id: idOf(job), arrival, requests, times });
  if ('cause' in draft) return draft;
  return {
    ...draft,
    ...(step && { namespace, step, endedAt: end ?? undefined }),
    maxParallelism: Math.max(1, Math.round(share * width)),
    placement: needs.placement,
    injected: Object.keys(needs.requests).filter((name) => !(name in job.needs.requests)),
    deadline: deadline === undefined ? undefined : deadlineOf({ deadline }, arrival),
    value: value === undefined ? undefined : Math.round(share * value),
  };
}

/** Exports that were joined may both list an object. The later one knows more. */
function withoutRepeats<T extends { uid?: string }>(
  objects: T[],
  scopeOf: (one: T) => string,
): T[] {
  const keyOf = (object: T): unknown => (object.uid ? `${scopeOf(object)} ${object.uid}` : object);
  return [...new Map(objects.map((object) => [keyOf(object), object])).values()];
}
