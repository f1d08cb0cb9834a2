import { podRate } from '../cost.ts';
import type { Job, Micros, Pool, Seconds } from '../model.ts';
import type { Attempt } from './records.ts';

/** What one job's pods have cost: each pays its share of its node's price for as long as it runs. */
export class Meter {
  private readonly rates = new Map<Attempt, Micros>();
  /** What the running pods cost in a second. */
  private rate: Micros = 0;
  private readAt: Seconds;

  constructor(
    private readonly job: Job,
    private cost: Micros,
  ) {
    this.readAt = job.arrival;
  }

  costAt(now: Seconds): Micros {
    return this.cost + this.rate * (now - this.readAt);
  }

  /** When the cost will be `limit`, if no pod starts or ends before. */
  reaches(limit: Micros): Seconds {
    if (this.rates.size === 0 || this.rate <= 0) return Infinity;
    return this.readAt + (limit - this.cost) / this.rate;
  }

  start(attempt: Attempt, pool: Pool): void {
    const rate = podRate(this.job, pool);
    this.rates.set(attempt, rate);
    this.changeRate(rate, attempt.start);
  }

  stop(attempt: Attempt, now: Seconds): void {
    this.changeRate(-(this.rates.get(attempt) ?? 0), now);
    this.rates.delete(attempt);
  }

  private changeRate(change: Micros, at: Seconds): void {
    this.cost = this.costAt(at);
    this.readAt = at;
    this.rate += change;
  }
}
