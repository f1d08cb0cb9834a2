import type { Seconds } from '../../engine/model.ts';
import type { Context } from '../context.ts';
import type { Run } from '../jobs/run.ts';

interface Problem {
  readonly since: Seconds;
  readonly cause: string;
}

/** The jobs that cannot get any pod to run, and since when. */
export class StartProblems {
  private readonly problems = new Map<Run, Problem>();
  private readonly blocked = new WeakSet<Run>();

  constructor(private readonly context: Pick<Context, 'tell'>) {}

  /** The scheduler has refused a pod. Another node may do. */
  note(run: Run, since: Seconds, cause: string): void {
    this.problems.set(run, { since: this.problems.get(run)?.since ?? since, cause });
  }

  /** The cause would be the same on any node, so no more are rented until a pod runs. */
  block(run: Run, since: Seconds, cause: string): void {
    this.note(run, since, cause);
    this.blocked.add(run);
    this.context.tell({ type: 'jobBlocked', job: run.job.id });
  }

  /** Whether the cause has passed, only a new pod can show. */
  unblock(run: Run): void {
    if (!this.blocked.delete(run)) return;
    this.context.tell({ type: 'jobUnblocked', job: run.job.id });
  }

  /** One of its pods runs. */
  clear(run: Run): void {
    if (!this.problems.delete(run)) return;
    this.blocked.delete(run);
    this.context.tell({ type: 'podRuns', job: run.job.id });
  }

  all(): [Run, Problem][] {
    for (const run of this.problems.keys()) if (run.end) this.problems.delete(run);
    return [...this.problems];
  }
}
