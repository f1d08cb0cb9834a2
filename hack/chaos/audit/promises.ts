// A late job is a finding, unless a recorded fault left it no way to finish in time.
import { certainFinish, earliestFinish } from './finish-times.ts';
import { isAccepted, isPromiseKept, nameOf, seconds, SIMULATED_OUTCOME } from './objects.ts';
import { failureOf, simulatedDuration, type Change, type Job } from './objects.ts';
import { Timeline, type JobHistory } from './timeline.ts';

/** A span, in seconds since the epoch, in which a fault may have kept tasks from running. */
export interface Delay {
  readonly fault: string;
  readonly from: number;
  /** When the fault was over, and all that it had upset has had time to try again. */
  readonly until: number;
  /** The UID of the only job that it can have delayed. */
  readonly job?: string;
  /** The only namespace whose jobs it can have delayed. */
  readonly namespace?: string;
}

export interface Verdict {
  readonly job: string;
  /** A promise is `void` if the job's tasks fail or overrun, or its owner ends it before its time. */
  readonly outcome: 'kept' | 'excused' | 'broken' | 'void';
  /** The delays that it met between its answer and its promised time, or its end if sooner. */
  readonly delays: readonly Delay[];
  /** The first of them that left it no certain way to finish in time, even if it then did. */
  readonly excuse?: Delay;
  /** In that time another namespace was held up, which excuses nothing. */
  readonly hadHeldUpNeighbour: boolean;
  readonly detail: string;
}

/**
 * One verdict for each accepted job, on the promise that stood after its last edit. An adopted job
 * has none: it takes whatever its tool makes, in time or not.
 */
export function judgePromises(history: readonly Change[], delays: readonly Delay[]): Verdict[] {
  const timeline = new Timeline(history);
  return [...timeline.jobs.values()]
    .filter(({ job }) => isAccepted(job) && !job.spec.adopted)
    .map((each) => judge(each, timeline, delays));
}

function judge(history: JobHistory, timeline: Timeline, all: readonly Delay[]): Verdict {
  const { job, withdrawnAt } = history;
  const { decidedAt, promisedBy, completionTime, phase } = job.status ?? {};
  const [answered, due, ended] = [timeOf(decidedAt), timeOf(promisedBy), timeOf(completionTime)];
  const { uid, namespace } = job.metadata;
  const meanwhile = all.filter(
    ({ from, until }) => until > answered && from < Math.min(due, ended),
  );
  const isElsewhere = (delay: Delay): boolean => (delay.namespace ?? namespace) !== namespace;
  const delays = meanwhile.filter((delay) => (delay.job ?? uid) === uid && !isElsewhere(delay));
  // A fault is no excuse for a job that was too far behind already, or had time enough after it.
  const excuse = delays.find(
    ({ from, until }) =>
      earliestFinish(history, timeline, Math.max(from, answered)) <= due &&
      certainFinish(history, timeline, until, due) > due,
  );
  const end = phase === 'Succeeded' ? `ended ${(ended - due).toFixed(1)} s after` : `missed`;
  const detail = `job ${nameOf(job)} ${end} its promise of ${promisedBy ?? ''}; ${inWords(delays, due)}`;
  const facts = {
    job: nameOf(job),
    delays,
    excuse,
    hadHeldUpNeighbour: meanwhile.some(isElsewhere),
    detail,
  };

  if (isToBlame(job)) return { ...facts, outcome: 'void' };
  if (isPromiseKept(job)) return { ...facts, outcome: 'kept' };
  const stoppedAt = isAtItsOwnLimit(job) ? ended : Infinity;
  if (Math.min(withdrawnAt, stoppedAt) <= due) return { ...facts, outcome: 'void' };
  return { ...facts, outcome: excuse ? 'excused' : 'broken' };
}

function isToBlame(job: Job): boolean {
  const { taskDuration, template } = job.spec;
  const fails = template.metadata?.annotations?.[SIMULATED_OUTCOME] !== undefined;
  return fails || (simulatedDuration(job) ?? 0) > seconds(taskDuration);
}

function isAtItsOwnLimit(job: Job): boolean {
  return job.spec.maxCost !== undefined && failureOf(job) === 'MaxCostReached';
}

function inWords(delays: readonly Delay[], due: number): string {
  const [last] = delays.toSorted((a, b) => b.until - a.until);
  if (!last) return 'it met no fault';
  const span = `${(last.from - due).toFixed(1)} s to ${(last.until - due).toFixed(1)} s`;
  return `its last fault was "${last.fault}", from ${span} of that time`;
}

function timeOf(timestamp: string | undefined): number {
  return timestamp === undefined ? Infinity : Date.parse(timestamp) / 1000;
}
