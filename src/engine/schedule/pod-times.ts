import type { Seconds } from '../model.ts';

/** Each pod's start-up weighs this much less with every later one. */
const FADING = 0.95;

/** How long a job's recent pods took to start, and how many it has had at one time. */
export class PodTimes {
  mostAtOnce = 1;
  /** Whether a pod has ended since its ranges were last sized. */
  hasNews = false;
  private recent = { pods: 0, startup: 0 };

  record(startup: Seconds, atOnce: number): void {
    const { recent } = this;
    this.recent = { pods: FADING * recent.pods + 1, startup: FADING * recent.startup + startup };
    this.mostAtOnce = Math.max(this.mostAtOnce, atOnce);
    this.hasNews = true;
  }

  /** The part of a pod's life in which no task runs. */
  get startup(): Seconds {
    return this.recent.startup / this.recent.pods;
  }
}
