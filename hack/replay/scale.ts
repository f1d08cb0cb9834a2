import { parseDuration } from '../../src/api/duration.ts';
import type { InstancePoolSpec } from '../../src/api/instance-pool.ts';
import type { MarketSpec } from '../../src/api/market.ts';
import type { ParallelJob, ParallelJobSpec } from '../../src/api/parallel-job.ts';
import { parseTimestamp } from '../../src/api/timestamp.ts';
import { deadlineOf } from '../../src/api/to-engine.ts';
import type { Seconds } from '../../src/engine/model.ts';
import { formatDuration } from '../../src/engine/wording.ts';

/** Makes time pass `factor` times as fast. Prices rise to match, so that work costs the same. */
export class Speedup {
  constructor(readonly factor: number) {}

  /** A real pod starts no faster for the speed-up, so the margin is given in real time. */
  market(spec: MarketSpec, perTask: string): MarketSpec {
    return {
      ...spec,
      slot: this.wholeSeconds(spec.slot),
      accountingPeriod: this.wholeSeconds(spec.accountingPeriod),
      margin: { perTask, share: 0.2 },
    };
  }

  pool(spec: InstancePoolSpec): InstancePoolSpec {
    const { increment, minimum } = spec.billing;
    return {
      ...spec,
      pricePerHour: spec.pricePerHour * this.factor,
      billing: { increment: this.wholeSeconds(increment), minimum: this.duration(minimum) },
      startupTime: spec.startupTime && this.duration(spec.startupTime),
      releaseTime: undefined,
      provider: { simulated: {} },
    };
  }

  job(job: ParallelJob): ParallelJobSpec {
    const { spec } = job;
    const { taskDuration, divisible, decay } = spec;
    const deadline = deadlineOf(spec, arrivalOf(job)) - arrivalOf(job);
    return {
      ...spec,
      deadline: formatDuration(deadline / this.factor),
      taskDuration: taskDuration && this.duration(taskDuration),
      divisible: divisible && {
        ...divisible,
        work: divisible.work && this.duration(divisible.work),
        maxTaskDuration: divisible.maxTaskDuration && this.duration(divisible.maxTaskDuration),
      },
      decay: decay?.map(({ after, value }) => ({ after: this.duration(after), value })),
    };
  }

  private duration(text: string): string {
    return formatDuration(Math.max(0.001, parseDuration(text) / this.factor));
  }

  private wholeSeconds(text: string): string {
    return formatDuration(Math.ceil(parseDuration(text) / this.factor));
  }
}

export function arrivalOf({ metadata }: ParallelJob): Seconds {
  return parseTimestamp(metadata.creationTimestamp ?? '');
}
