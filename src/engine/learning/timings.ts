import type { Margin, Seconds } from '../model.ts';

/** Lateness is measured in units of this margin, so that long and short tasks compare. */
export const UNIT_MARGIN: Margin = { perTask: 10, share: 0.2 };

export function marginTime({ perTask, share }: Margin, estimate: Seconds): Seconds {
  return perTask + share * estimate;
}

/** How one job's finished tasks went against their estimates. */
export class Timings {
  tasks = 0;
  /** The latest task's lateness, in unit margins. */
  worstLateness = -Infinity;
  private estimated: Seconds = 0;
  private taken: Seconds = 0;

  record(estimate: Seconds, taken: Seconds): void {
    this.tasks += 1;
    this.estimated += estimate;
    this.taken += taken;
    const lateness = (taken - estimate) / marginTime(UNIT_MARGIN, estimate);
    this.worstLateness = Math.max(this.worstLateness, lateness);
  }

  /** The mean task's lateness, in unit margins. */
  get meanLateness(): number {
    const estimate = this.estimated / this.tasks;
    return (this.taken / this.tasks - estimate) / marginTime(UNIT_MARGIN, estimate);
  }

  /** A margin that holds the tasks so far with room to spare, if `margin` does not hold them. */
  widen(margin: Margin): Margin | undefined {
    const overhead = this.tasks * margin.perTask;
    if (this.taken <= (this.estimated * (1 + margin.share) + overhead) * 1.02) return undefined;
    return { perTask: margin.perTask, share: (1.1 * this.taken - overhead) / this.estimated - 1 };
  }
}
