import { z } from 'zod';
import { longestTask, widest } from '../cost.ts';
import { quantile, setLatest } from '../lists.ts';
import type { Job, Margin, Market, Seconds } from '../model.ts';
import type { Belief, Timings } from '../plan.ts';

/** Lateness is measured in units of this margin, so that long and short tasks compare. */
const UNIT_MARGIN: Margin = { perTask: 10, share: 0.2 };
/** A task that is this many unit margins late has taken twice its time, and most of a minute more. */
const FAR_TOO_LATE = 5;
const MEANS_KEPT = 200;
const STRAGGLERS_KEPT = 400;
const NAMESPACES_KEPT = 200;
const JOBS_NEEDED = 20;
/** The share of jobs whose mean task the margin holds, and whose slowest the promise allows for. */
const JOBS_COVERED = 0.95;
const STRAGGLERS_COVERED = 0.997;
/** A few wildly wrong estimates must not make every plan wide and every promise late. */
const WIDEST_MARGIN = 10;
const LATEST_STRAGGLER = 1000;
/** However punctual tasks have been, this share of the starting margin stays. */
const KEPT_SHARE = 0.25;
/** Stated durations are in doubt while more than this share of about so many jobs was far off. */
const OFTEN_FAR_OFF = { share: 0.25, jobs: 50 };

/** Before a namespace has a record: its stated durations' doubt and spread, over the margin's share. */
const UNTRIED = { doubt: 2.9, spread: 1.25 };

const samples = z.object({
  /** Of recent jobs, the mean task's lateness, in unit margins. */
  means: z.array(z.number()),
  /** Of recent jobs with several tasks, the latest one's. */
  stragglers: z.array(z.number()),
  /** Of recent jobs, the share whose tasks took nothing like their stated time. */
  farOff: z.number().optional(),
});

type Samples = z.infer<typeof samples>;

/** The namespace whose job ended last stands last. */
export const marginsState = z.array(z.tuple([z.string(), samples]));

/** Learns, for each namespace, how much to allow for the error in its stated durations. */
export class Margins {
  private readonly byNamespace: Map<string, Samples>;
  private readonly known = new WeakMap<readonly number[], number>();

  constructor(state: z.infer<typeof marginsState> = []) {
    this.byNamespace = new Map(state);
  }

  get state(): z.infer<typeof marginsState> {
    return [...this.byNamespace];
  }

  record({ namespace = '' }: Job, timings: Timings): void {
    const { tasks } = timings;
    const [stated, taken] = [timings.stated / tasks, timings.taken / tasks];
    const meanLateness = latenessOf(stated, taken);
    const worstLateness = latenessOf(stated, stated * timings.worstRatio);
    const isFarOff = stated > 2 * (taken + UNIT_MARGIN.perTask) || worstLateness > FAR_TOO_LATE;
    const { means = [], stragglers = [], farOff = 0 } = this.byNamespace.get(namespace) ?? {};
    const weight = 1 / Math.min(means.length + 1, OFTEN_FAR_OFF.jobs);
    const worst = tasks > 1 ? [stored(worstLateness, LATEST_STRAGGLER)] : [];
    const samples = {
      means: [...means, stored(meanLateness, WIDEST_MARGIN)].slice(-MEANS_KEPT),
      stragglers: [...stragglers, ...worst].slice(-STRAGGLERS_KEPT),
      farOff: stored(farOff + weight * (Number(isFarOff) - farOff), 1),
    };
    setLatest(this.byNamespace, namespace, samples, NAMESPACES_KEPT);
  }

  /** Whether the namespace's stated durations are too often wrong for any margin to cover. */
  isOftenFarOff({ namespace = '' }: Job, { learnMargin }: Market): boolean {
    const { means = [], farOff = 0 } = this.byNamespace.get(namespace) ?? {};
    return learnMargin && means.length >= JOBS_NEEDED && farOff > OFTEN_FAR_OFF.share;
  }

  /** What is believed of a stated duration, by the namespace's record or else by the margin. */
  belief(job: Job, market: Market): Belief {
    const { means = [], farOff = 0 } = this.byNamespace.get(job.namespace ?? '') ?? {};
    if (!market.learnMargin || means.length < JOBS_NEEDED) {
      const share = Math.min(market.margin.share, UNIT_MARGIN.share);
      return { scale: 1, doubt: UNTRIED.doubt * share, spread: UNTRIED.spread * share };
    }
    const share = Math.min(this.margin(job, market).share, 2 * UNIT_MARGIN.share);
    return { scale: 1, doubt: Math.hypot(share, 2 * Math.sqrt(farOff)), spread: share };
  }

  /** What plans add to every task. */
  margin({ namespace = '' }: Job, { margin, learnMargin }: Market): Margin {
    const mean = this.lateness(this.byNamespace.get(namespace)?.means, JOBS_COVERED);
    if (!learnMargin || mean === undefined) return margin;
    return {
      perTask: Math.max(KEPT_SHARE * margin.perTask, mean * UNIT_MARGIN.perTask),
      share: Math.max(KEPT_SHARE * margin.share, mean * UNIT_MARGIN.share),
    };
  }

  /** What a promise adds, once, for the slowest of several tasks. */
  allowance(job: Job, market: Market): Seconds {
    const { stragglers } = this.byNamespace.get(job.namespace ?? '') ?? {};
    const straggler = this.lateness(stragglers, STRAGGLERS_COVERED);
    if (!market.learnMargin || straggler === undefined || widest(job) === 1) return 0;
    const task = longestTask(job);
    const late = straggler * marginTime(UNIT_MARGIN, task);
    return Math.max(0, late - marginTime(this.margin(job, market), task));
  }

  /** It never rests on the one worst sample. */
  private lateness(recent: readonly number[] = [], share: number): number | undefined {
    if (recent.length < JOBS_NEEDED) return undefined;
    const lateness =
      this.known.get(recent) ?? quantile(recent, Math.min(share, 1 - 1.5 / recent.length));
    this.known.set(recent, lateness);
    return lateness;
  }
}

function marginTime({ perTask, share }: Margin, estimate: Seconds): Seconds {
  return perTask + share * estimate;
}

function latenessOf(stated: Seconds, taken: Seconds): number {
  return (taken - stated) / marginTime(UNIT_MARGIN, stated);
}

function stored(sample: number, most: number): number {
  return Math.round(Math.max(0, Math.min(most, sample)) * 1000) / 1000;
}
