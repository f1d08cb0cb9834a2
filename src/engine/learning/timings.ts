import type { Margin, Seconds } from '../model.ts';

/** Lateness is measured in units of this margin, so that long and short tasks compare. */
export const UNIT_MARGIN: Margin = { perTask: 10, share: 0.2 };

/** A task that is this many unit margins late has taken twice its time, and most of a minute more. */
const FAR_TOO_LATE = 5;

export function marginTime({ perTask, share }: Margin, estimate: Seconds): Seconds {
  return perTask + share * estimate;
}

/** How one job's finished tasks went against its own durations. */
export class Timings {
  tasks = 0;
  stated: Seconds = 0;
  taken: Seconds = 0;
  /** The latest task's lateness, in unit margins. */
  worstLateness = -Infinity;
  /** The most that a task took, over its stated time. */
  worstRatio = 0;

  record(stated: Seconds, taken: Seconds): void {
    this.tasks += 1;
    this.stated += stated;
    this.taken += taken;
    const lateness = (taken - stated) / marginTime(UNIT_MARGIN, stated);
    this.worstLateness = Math.max(this.worstLateness, lateness);
    this.worstRatio = Math.max(this.worstRatio, taken / stated);
  }

  /** Whether the mean task took under half of its stated time, or any task over twice. */
  get isFarOff(): boolean {
    const isFarTooHigh = this.stated > 2 * (this.taken + this.tasks * UNIT_MARGIN.perTask);
    return isFarTooHigh || this.worstLateness > FAR_TOO_LATE;
  }

  get meanRatio(): number {
    return this.taken / this.stated;
  }

  /** The mean task's lateness, in unit margins. */
  get meanLateness(): number {
    const stated = this.stated / this.tasks;
    return (this.taken / this.tasks - stated) / marginTime(UNIT_MARGIN, stated);
  }
}
