// Which jobs of a workload arrive only once others have ended.
import { groupBy, largest } from '../engine/lists.ts';
import type { Seconds } from '../engine/model.ts';
import { runKeyOf } from '../engine/runs/key.ts';
import { InputError } from './error.ts';
import { someOf } from './wording.ts';
import type { JobDraft, Workload } from './workload.ts';

/** The names of the jobs in its namespace that must end before this one arrives. */
export const AFTER = 'simulated.paralleljob.dev/after';

/** Throws unless every job can arrive. The jobs still have their names as ids. */
export function checkOrder({ jobs, skippedNames }: Workload, file: string): void {
  const ordered = jobs.filter(({ order }) => order !== undefined);
  if (ordered.length === 0) return;
  const byId = groupBy(jobs, ({ id }) => id);
  const skipped = new Set([...skippedNames.values()].flat());
  const fail = (cause: string): never => {
    throw new InputError(file, undefined, `${cause}; correct the annotation ${AFTER}`);
  };
  for (const { id, order } of ordered) {
    for (const name of order?.after ?? []) {
      const found = byId.get(name)?.length ?? Number(skipped.has(name));
      if (found === 0) fail(`job ${id} comes after ${name}, but no job has that name`);
      if (found > 1) fail(`job ${id} comes after ${name}, but ${found} jobs have that name`);
    }
  }
  const cycle = cycleIn(jobs);
  if (cycle.length > 0) fail(`these jobs wait for each other in a cycle: ${someOf(cycle)}`);
}

/** Each job after all that it waits for. Those in a cycle, or behind one, are left out. */
export function inOrderOfWaiting(jobs: readonly JobDraft[]): JobDraft[] {
  const ids = new Set(jobs.map(({ id }) => id));
  const waits = jobs.map((job) => ({
    job,
    left: new Set(job.order?.after.filter((id) => ids.has(id))),
  }));
  const edges = waits.flatMap((wait) => [...wait.left].map((id) => ({ id, wait })));
  const followers = groupBy(edges, ({ id }) => id);
  const sorted = waits.filter(({ left }) => left.size === 0).map(({ job }) => job);
  for (const { id } of sorted) {
    for (const { wait } of followers.get(id) ?? []) {
      if (wait.left.delete(id) && wait.left.size === 0) sorted.push(wait.job);
    }
  }
  return sorted;
}

function cycleIn(jobs: readonly JobDraft[]): string[] {
  const free = new Set(inOrderOfWaiting(jobs));
  const stuck = new Map(jobs.filter((job) => !free.has(job)).map((job) => [job.id, job]));
  const path = new Set<string>();
  let [id] = stuck.keys();
  while (id !== undefined && !path.has(id)) {
    path.add(id);
    id = stuck.get(id)?.order?.after.find((before) => stuck.has(before));
  }
  return id === undefined ? [] : [...path].slice([...path].indexOf(id));
}

/**
 * In a record of real runs, each step waits for those of its run that had ended when it was made.
 * It may then come sooner than it did, though never before its run.
 */
export function withRecordedOrder(jobs: readonly JobDraft[]): JobDraft[] {
  const steps = jobs.filter(({ step, endedAt, order }) => step && endedAt !== undefined && !order);
  const ordered = new Map<JobDraft, JobDraft>();
  for (const run of groupBy(steps, runKeyOf).values()) {
    const byEnd = run.toSorted((a, b) => endOf(a) - endOf(b));
    const byArrival = run.toSorted((a, b) => a.arrival - b.arrival);
    const arrival = byArrival[0]?.arrival ?? 0;
    // Of the steps that have ended, those that no other of them waited for.
    let latest: JobDraft[] = [];
    let ended = 0;
    for (const job of byArrival) {
      for (let next; (next = byEnd[ended]) && endOf(next) <= job.arrival; ended++) {
        const made = next.arrival;
        latest = [...latest.filter((before) => endOf(before) > made), next];
      }
      if (latest.length === 0) continue;
      const order = {
        after: latest.map(({ id }) => id),
        delay: job.arrival - largest(latest, endOf),
      };
      const deadline = job.deadline && job.deadline - (job.arrival - arrival);
      ordered.set(job, { ...job, arrival, deadline, order });
    }
  }
  return jobs.map((job) => ordered.get(job) ?? job);
}

/** Records count whole seconds, and no step may seem to wait for itself. */
function endOf({ arrival, endedAt = arrival }: JobDraft): Seconds {
  return Math.max(endedAt, arrival + 1);
}
