import { z } from 'zod';
import { quantile } from '../lists.ts';
import type { Margin, Market, Seconds } from '../model.ts';
import { marginTime, type Timings, UNIT_MARGIN } from './timings.ts';

const JOBS_KEPT = 1000;
const JOBS_NEEDED = 20;
/** The share of jobs whose mean task the margin holds, and whose slowest the promise allows for. */
const JOBS_COVERED = 0.95;
const STRAGGLERS_COVERED = 0.995;
/** A few wildly wrong estimates must not make every plan wide and every promise late. */
const WIDEST_MARGIN = 10;
const LATEST_STRAGGLER = 1000;
/** However punctual tasks have been, this share of the starting margin stays. */
const KEPT_SHARE = 0.25;

export const marginsState = z.object({
  /** Of recent jobs, the mean task's lateness, in unit margins. */
  means: z.array(z.number()),
  /** Of recent jobs with several tasks, the latest one's. */
  stragglers: z.array(z.number()),
});

/** Learns from finished jobs how much to allow for run-time error. */
export class Margins {
  private known: { mean: number; straggler: number } | undefined;

  constructor(readonly state: z.infer<typeof marginsState> = { means: [], stragglers: [] }) {}

  record({ tasks, meanLateness, worstLateness }: Timings): void {
    if (tasks === 0) return;
    keep(this.state.means, Math.min(WIDEST_MARGIN, meanLateness));
    if (tasks > 1) keep(this.state.stragglers, Math.min(LATEST_STRAGGLER, worstLateness));
    this.known = undefined;
  }

  /** What plans add to every task. */
  margin({ margin, learnMargin }: Market): Margin {
    if (!learnMargin || this.state.means.length < JOBS_NEEDED) return margin;
    const { mean } = this.lateness();
    return {
      perTask: Math.max(KEPT_SHARE * margin.perTask, mean * UNIT_MARGIN.perTask),
      share: Math.max(KEPT_SHARE * margin.share, mean * UNIT_MARGIN.share),
    };
  }

  /** What a promise adds, once, for the slowest of several tasks. */
  allowance(market: Market, estimate: Seconds): Seconds {
    if (!market.learnMargin) return 0;
    const late = this.lateness().straggler * marginTime(UNIT_MARGIN, estimate);
    return Math.max(0, late - marginTime(this.margin(market), estimate));
  }

  private lateness(): { mean: number; straggler: number } {
    return (this.known ??= {
      mean: quantile(this.state.means, JOBS_COVERED),
      straggler: quantile(this.state.stragglers, STRAGGLERS_COVERED),
    });
  }
}

function keep(samples: number[], sample: number): void {
  if (samples.push(Math.round(sample * 1000) / 1000) > JOBS_KEPT) samples.shift();
}
