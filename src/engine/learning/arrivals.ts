import { z } from 'zod';
import type { Micros, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { LEADS, type Levels, type Replay, replaysOf } from './replays.ts';

const STEPS_KEPT = 432;
const FUTURES = 96;
/** If fewer past steps than this had as many arrivals, all steps are sampled. */
const FEWEST_FUTURES = 4;
/** How much one arrival moves the share of jobs that come in bursts. */
const BURST_GAIN = 0.02;

export const arrivalsState = z.object({
  step: z.number(),
  /** The number, from the epoch, of the last of `steps`. */
  newest: z.number(),
  /** For each step, how many jobs came, and the load that they put on it and on those after. */
  steps: z.array(z.object({ jobs: z.number(), loads: z.array(z.number()) })),
  /** The latest instant at which jobs came, and how many did. */
  instant: z.number(),
  jobsAtInstant: z.number(),
  /** The share of recent jobs that came at the same instant as the one before. */
  crowding: z.number(),
});
type State = z.infer<typeof arrivalsState>;

/** A job's wish for `cost` of capacity, evenly over `duration`, as counted in steps of `step`. */
export interface Load {
  readonly cost: Micros;
  readonly duration: Seconds;
  readonly step: Seconds;
}

/** Recent arrivals, kept to be replayed as futures. A load is rent per second. */
export class Arrivals {
  private replayed: { step: Seconds; newest: number; replays: Replay[] } | undefined;

  constructor(public state: State = emptyState(0, 0)) {}

  /** Whether jobs mostly come several at one instant, so that more may before any can start. */
  get comeInBursts(): boolean {
    return this.state.crowding > 0.5;
  }

  /** Records a job that wants `cost` of capacity, evenly over `duration`. */
  record(cost: Micros, duration: Seconds, now: Seconds, step: Seconds): void {
    const state = (this.state = this.at(now, step));
    const company = this.jobsAt(now);
    state.crowding += BURST_GAIN * (Math.min(1, company) - state.crowding);
    state.instant = now;
    state.jobsAtInstant = company + 1;

    const newest = state.steps.at(-1) ?? { jobs: 0, loads: [] };
    newest.jobs += 1;
    addLoad(newest.loads, { cost, duration, step }, Math.max(0, now / step - state.newest));
  }

  /** Takes back a share of the load that was recorded at `at`. */
  retract(load: Load, at: Seconds, share: number): void {
    const { step, newest, steps } = this.state;
    const number = Math.floor((at + INSTANT) / step);
    const loads = steps[steps.length - 1 - (newest - number)]?.loads;
    if (load.step !== step || loads === undefined) return;
    addLoad(loads, { ...load, cost: -share * load.cost }, Math.max(0, at / step - number));
    this.replayed = undefined;
  }

  /**
   * Samples of the load that will follow the job being decided, step by step. Each replays what
   * followed a recent step that had at least as many jobs as have come at this instant.
   */
  futures(now: Seconds, step: Seconds): Levels[] {
    const seen = this.jobsAt(now) + 1;
    const replays = this.replays(now, step);
    const asBusy = replays.filter(({ step: { jobs } }) => jobs >= seen);
    const likely = asBusy.length >= FEWEST_FUTURES ? asBusy : replays;
    return likely.slice(0, FUTURES).map(({ step: { jobs, loads }, later }) => {
      if (jobs <= seen) return later;
      const stillToCome = (jobs - seen) / jobs;
      return later.map((load, lead) => load + stillToCome * (loads[lead] ?? 0));
    });
  }

  private jobsAt(now: Seconds): number {
    return Math.abs(now - this.state.instant) <= INSTANT ? this.state.jobsAtInstant : 0;
  }

  private replays(now: Seconds, step: Seconds): Replay[] {
    const { steps, newest } = this.at(now, step);
    if (this.replayed?.newest !== newest || this.replayed.step !== step) {
      this.replayed = { step, newest, replays: replaysOf(steps.slice(0, -1)) };
    }
    return this.replayed.replays;
  }

  /** The state as it is at `now`, with the steps since the last arrival added as empty ones. */
  private at(now: Seconds, step: Seconds): State {
    const { state } = this;
    const newest = Math.floor((now + INSTANT) / step);
    if (state.step !== step) return emptyState(step, newest);
    if (newest <= state.newest) return state;
    const length = Math.min(newest - state.newest, STEPS_KEPT);
    const empty = Array.from({ length }, () => ({ jobs: 0, loads: [] }));
    return { ...state, newest, steps: [...state.steps, ...empty].slice(-STEPS_KEPT) };
  }
}

/** `from` is how far into the first step the load begins. */
function addLoad(loads: number[], { cost, duration, step }: Load, from: number): void {
  if (cost === 0) return;
  const to = from + duration / step;
  for (let lead = 0; lead < Math.min(to, LEADS); lead++) {
    const overlap = Math.min(to, lead + 1) - Math.max(from, lead);
    loads[lead] = Math.max(0, (loads[lead] ?? 0) + (cost / duration) * overlap);
  }
}

function emptyState(step: Seconds, newest: number): State {
  return {
    step,
    newest,
    steps: [{ jobs: 0, loads: [] }],
    instant: 0,
    jobsAtInstant: 0,
    crowding: 0,
  };
}
