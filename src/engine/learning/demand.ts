import { z } from 'zod';
import type { Micros, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { T } from '../tuning.ts';
import { rhythmOf } from './rhythm.ts';

/** How many steps ahead demand is told apart. Later steps are taken to be like the last. */
export const LEADS = 8;
const STEPS_KEPT = 432;
const SAMPLES = 48;
/** Bids are filed by the logarithm of what they offer over their cost, this many to a doubling. */
const BANDS_PER_DOUBLING = 8;
const BANDS = 64;
const BID_FADING_STEPS = 144;

export const demandState = z.object({
  step: z.number(),
  /** The number, from the epoch, of the newest step in `loads`. */
  newest: z.number(),
  /** For each past step, the load that its arrivals would put on it and on the steps after. */
  loads: z.array(z.array(z.number())),
  /** The latest instant at which jobs arrived, and their part of the newest step's load. */
  instant: z.number(),
  instantLoad: z.array(z.number()),
  /** Recent work by its band, older work counting for less, and the steps that it came in. */
  bids: z.array(z.number()),
  bidSteps: z.number(),
});

/** A job as demand: `cost` of capacity, wanted evenly over `duration`, for `offer`. */
export interface Bid {
  readonly cost: Micros;
  readonly offer: Micros;
  readonly duration: Seconds;
}

/** Recent arrivals, kept so as to say what is likely to come. A load is rent per second. */
export class Demand {
  private origins: { newest: number; rows: number[] } | undefined;

  constructor(public state: z.infer<typeof demandState> = emptyState(0, 0)) {}

  record({ cost, offer, duration }: Bid, now: Seconds, step: Seconds): void {
    if (!(cost > 0 && offer >= cost * T('worthy', 1)) || duration === Infinity) return;
    this.state = this.at(now, step);
    const { state } = this;
    const band = Math.max(
      0,
      Math.min(BANDS - 1, Math.floor(Math.log2(offer / cost) * BANDS_PER_DOUBLING)),
    );
    state.bids[band] = (state.bids[band] ?? 0) + cost;

    if (now > state.instant + INSTANT) Object.assign(state, { instant: now, instantLoad: [] });
    const row = state.loads.at(-1) ?? [];
    const start = Math.max(0, now - state.newest * step);
    for (let lead = 0; lead < LEADS && lead * step < start + duration; lead++) {
      const overlap = Math.min(start + duration, (lead + 1) * step) - Math.max(start, lead * step);
      const load = ((cost / duration) * overlap) / step;
      row[lead] = (row[lead] ?? 0) + load;
      state.instantLoad[lead] = (state.instantLoad[lead] ?? 0) + load;
    }
  }

  /**
   * For each coming step, samples of the load that jobs yet to arrive will put on it. Each sample
   * replays what followed one past moment that was like this one.
   */
  forecast(now: Seconds, step: Seconds): number[][] {
    const { loads, newest, instant, instantLoad } = this.at(now, step);
    if (this.origins?.newest !== newest) this.origins = { newest, rows: likeMoments(loads) };
    const { rows } = this.origins;
    const arrived = now <= instant + INSTANT ? instantLoad : [];
    return Array.from({ length: LEADS }, (_, lead) =>
      rows.map((origin) => {
        let load = Math.max(0, (loads[origin]?.[lead] ?? 0) - (arrived[lead] ?? 0));
        for (let later = 1; later <= lead; later++) {
          // The newest step is not over: wrap round to the oldest.
          load += loads[(origin + later) % (loads.length - 1)]?.[lead - later] ?? 0;
        }
        return load;
      }),
    );
  }

  /** Mean load by what it offers over its cost, the best offers first. */
  bids(now: Seconds, step: Seconds): { markup: number; load: number }[] {
    const { bids, bidSteps } = this.at(now, step);
    return bids
      .map((cost, band) => ({
        markup: 2 ** ((band + 0.5) / BANDS_PER_DOUBLING),
        load: cost / (bidSteps * step),
      }))
      .filter(({ load }) => load > 0)
      .reverse();
  }

  /** The state as it is at `now`, with the steps since the last arrival added as empty ones. */
  private at(now: Seconds, step: Seconds): z.infer<typeof demandState> {
    const { state } = this;
    const newest = Math.floor((now + INSTANT) / step);
    if (state.step !== step) return emptyState(step, newest);
    const passed = newest - state.newest;
    if (passed <= 0) return state;
    const empty = Array.from({ length: Math.min(passed, STEPS_KEPT) }, (): number[] => []);
    const kept = Math.exp(-passed / BID_FADING_STEPS);
    return {
      ...state,
      newest,
      loads: [...state.loads, ...empty].slice(-STEPS_KEPT),
      bids: state.bids.map((cost) => cost * kept),
      bidSteps: state.bidSteps * kept + BID_FADING_STEPS * (1 - kept),
    };
  }
}

function emptyState(step: Seconds, newest: number): z.infer<typeof demandState> {
  const bids = Array<number>(BANDS).fill(0);
  return { step, newest, loads: [[]], instant: 0, instantLoad: [], bids, bidSteps: 1 };
}

/** The latest past steps at the same point of the arrivals' rhythm as the newest. */
function likeMoments(loads: readonly (readonly number[])[]): number[] {
  const past = loads.slice(0, -1).map((row) => row.reduce((total, load) => total + load, 0));
  const rhythm = rhythmOf(past);
  const rows: number[] = [];
  for (
    let row = past.length - rhythm;
    row >= 0 && rows.length < T('samples', SAMPLES);
    row -= rhythm
  ) {
    rows.push(row);
  }
  return rows;
}
