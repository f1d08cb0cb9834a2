import type { Availability } from '../api/availability.ts';
import { largest, sum } from '../engine/lists.ts';
import type { Job, Market, Pool, Seconds } from '../engine/model.ts';
import type { ImagePull, Order } from '../input/workload.ts';

/** Everything that one simulation is run on. */
export interface Scenario {
  readonly market: Market;
  readonly pools: readonly Pool[];
  /** By pool name. Only the simulated cloud reads it, never a policy. */
  readonly availability?: ReadonlyMap<string, Availability>;
  /** Earlier jobs to learn from, in order of arrival. They are not scored. */
  readonly history: readonly Job[];
  /** In order of arrival. */
  readonly jobs: readonly Job[];
  /**
   * What the tasks of a fixed job really take at speed 1, by job id: a time for each, or one for
   * all. Other jobs' estimates are exact.
   */
  readonly realTimes?: ReadonlyMap<string, readonly Seconds[]>;
  /** By job id. Other jobs' pods start at once. No policy reads it. */
  readonly pulls?: ReadonlyMap<string, ImagePull>;
  /** By job id, for the jobs that arrive only after others. No policy reads it. */
  readonly order?: ReadonlyMap<string, Order>;
}

export function withMarket(scenario: Scenario, changes: Partial<Market>): Scenario {
  return { ...scenario, market: { ...scenario.market, ...changes } };
}

/** As seen in hindsight: each job's estimate is the mean of its real times. */
export function inHindsight({ realTimes, ...scenario }: Scenario): Scenario {
  const jobs = scenario.jobs.map((job) => {
    const times = realTimes?.get(job.id);
    if (!times || job.work.kind !== 'fixed') return job;
    const taskDuration = sum(times, Number) / times.length;
    return { ...job, hasNoDuration: false, work: { ...job.work, taskDuration } };
  });
  return { ...scenario, jobs };
}

/** The task times of an earlier job, unless one of them could still run when scoring begins. */
export function knownTimes(job: Job, { realTimes, jobs }: Scenario): readonly Seconds[] {
  const times = realTimes?.get(job.id) ?? [];
  return job.arrival + largest(times, Number) <= span(jobs.slice(0, 1)).from ? times : [];
}

/** From the first arrival to the last deadline. */
export function span(jobs: readonly Job[]): { from: Seconds; until: Seconds } {
  const from = jobs[0]?.arrival ?? 0;
  return { from, until: largest(jobs, (job) => job.deadline, from) };
}
