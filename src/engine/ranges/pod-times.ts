import type { Seconds } from '../model.ts';

/** The runner's clock counts in these, so its tasks may have taken that much more than it says. */
const TICK: Seconds = 0.01;
/** A shorter run says more about the clock and about cold caches than about the tasks. */
export const TELLING_RUN: Seconds = 1;
/** Each pod's figures weigh this much less with every later one, as tasks change along a job. */
const FADING = 0.95;

/** How long a job's recent pods took to start, and to run their tasks. */
export class PodTimes {
  /** The most pods that it has had at one time. */
  mostAtOnce = 1;
  /** Whether a pod has ended since its ranges were last sized. */
  hasNews = false;
  private totalRunTime: Seconds = 0;
  private recent = { pods: 0, stated: 0, runTime: 0, startup: 0 };

  record(stated: Seconds, runTime: Seconds, life: Seconds): void {
    const { recent } = this;
    this.recent = {
      pods: FADING * recent.pods + 1,
      stated: FADING * recent.stated + stated,
      runTime: FADING * recent.runTime + runTime + TICK,
      startup: FADING * recent.startup + Math.max(0, life - runTime),
    };
    this.totalRunTime += runTime;
    this.hasNews = true;
  }

  get isEmpty(): boolean {
    return this.recent.pods === 0;
  }

  get isTelling(): boolean {
    return this.totalRunTime >= TELLING_RUN;
  }

  /** A task's real time over its stated one. */
  get ratio(): number {
    return this.recent.runTime / this.recent.stated;
  }

  /** The part of a pod's life in which no task runs. */
  get startup(): Seconds {
    return this.recent.startup / this.recent.pods;
  }
}
