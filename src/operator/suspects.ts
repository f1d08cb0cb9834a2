import type { Seconds } from '../engine/model.ts';
import { monotonic } from '../kube/waiting.ts';

/** A job that breaks the engine less often than this costs the others only a rebuild now and then. */
const FORGIVEN_AFTER: Seconds = 600;

/**
 * What a new leader does with a job. Its stored plan may be what broke the engine, so it first gets
 * a new one. If it breaks the engine again, the engine is not given it any more.
 */
export type Treatment = 'trust' | 'planAnew' | 'keepOut';

export const KEPT_OUT =
  'The operator failed twice while scheduling this job, and has set it aside so that others can run. Its log has the cause.';

/**
 * The jobs that the engine was working on when it broke. It outlives each leader, or the next one
 * would rebuild the same state and break in the same way, and no job would ever be served.
 */
export class Suspects {
  private readonly faults = new Map<string, { readonly count: number; readonly at: Seconds }>();

  blame(uid: string): void {
    for (const known of this.faults.keys())
      if (this.countOf(known) === 0) this.faults.delete(known);
    this.faults.set(uid, { count: this.countOf(uid) + 1, at: monotonic() });
  }

  treatmentOf(uid: string): Treatment {
    const count = this.countOf(uid);
    if (count === 0) return 'trust';
    return count === 1 ? 'planAnew' : 'keepOut';
  }

  private countOf(uid: string): number {
    const fault = this.faults.get(uid);
    return fault && monotonic() - fault.at < FORGIVEN_AFTER ? fault.count : 0;
  }
}
