import TinyQueue from 'tinyqueue';
import type { Job, Seconds } from '../engine/model.ts';
import type { Scenario } from './scenario.ts';

/** A job that has yet to arrive. `rank` is its place in the scenario. */
interface Pending {
  readonly job: Job;
  readonly rank: number;
  arrival: Seconds;
  /** How many jobs must still end first. */
  waitsFor: number;
}

/** Plays the workflow tool: it submits each job at its time, or once the jobs before it have ended. */
export class Arrivals {
  private readonly due = new TinyQueue<Pending>(
    [],
    (a, b) => a.arrival - b.arrival || a.rank - b.rank,
  );
  private readonly followers = new Map<string, Pending[]>();
  private readonly held = new Set<Pending>();

  constructor(private readonly scenario: Pick<Scenario, 'jobs' | 'order'>) {
    const { jobs, order } = scenario;
    for (const { id } of order ? jobs : []) this.followers.set(id, []);
    for (const [rank, job] of jobs.entries()) {
      // A job that is left out of this simulation holds up no other.
      const before = order?.get(job.id)?.after.filter((id) => this.followers.has(id)) ?? [];
      const pending = { job, rank, arrival: job.arrival, waitsFor: before.length };
      for (const id of before) this.followers.get(id)?.push(pending);
      if (before.length > 0) this.held.add(pending);
      else this.due.push(pending);
    }
  }

  next(): Seconds {
    return this.due.peek()?.arrival ?? Infinity;
  }

  /** The next job that has arrived by `now`, as a policy gets to see it. */
  take(now: Seconds): Job | undefined {
    const pending = this.next() <= now ? this.due.pop() : undefined;
    if (pending === undefined) return undefined;
    const { job, arrival } = pending;
    if (arrival === job.arrival) return job;
    const isFixed = this.scenario.order?.get(job.id)?.hasFixedDeadline;
    return { ...job, arrival, deadline: job.deadline + (isFixed ? 0 : arrival - job.arrival) };
  }

  /** The job has finished, or was rejected or stopped. */
  ended(id: string, now: Seconds): void {
    for (const pending of this.followers.get(id) ?? []) {
      if (--pending.waitsFor > 0) continue;
      const delay = this.scenario.order?.get(pending.job.id)?.delay ?? 0;
      pending.arrival = Math.max(pending.arrival, now + delay);
      this.held.delete(pending);
      this.due.push(pending);
    }
  }

  /** Those that still wait for other jobs. */
  heldBack(): Job[] {
    return [...this.held].map(({ job }) => job);
  }
}
