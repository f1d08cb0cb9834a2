import { Limiter, monotonic } from '../../src/kube/waiting.ts';
import { JOBS, type ServedJob } from '../../src/operator/kinds.ts';
import { job } from './manifests.ts';
import type { Stand } from './stand.ts';

export const SENDERS = 16;

/** Calls `send` for each index below `count`, with `SENDERS` calls under way at a time. */
export async function inParallel(
  count: number,
  send: (index: number) => Promise<unknown>,
): Promise<void> {
  const limiter = new Limiter(SENDERS);
  await Promise.all(Array.from({ length: count }, (_, index) => limiter.run(() => send(index))));
}

/** Submits jobs, and notes when a watch first shows the answer to each. */
export class Submissions {
  private readonly sentAt = new Map<string, number>();
  private readonly answeredAt = new Map<string, number>();
  private readonly rejections: string[] = [];

  private constructor(private readonly stand: Stand) {}

  static async on(stand: Stand): Promise<Submissions> {
    const submissions = new Submissions(stand);
    const jobs = await stand.watch(JOBS);
    jobs.onChange((current) => submissions.observe(current));
    return submissions;
  }

  /** Returns the job's name. */
  async submit(spec: object): Promise<string> {
    const name = `job-${this.sentAt.size}`;
    this.sentAt.set(name, monotonic());
    await this.stand.client.create(JOBS, job(name, spec));
    return name;
  }

  /** Saying no is less work than saying yes, so a run with a rejection does not count. */
  async untilAccepted(): Promise<void> {
    await this.stand.until('every answer', () => this.answeredAt.size === this.sentAt.size);
    const [first] = this.rejections;
    if (first) throw new Error(`${this.rejections.length} jobs were rejected. The first: ${first}`);
  }

  /** For each job, the seconds from sending it to seeing its answer. */
  waits(): number[] {
    return [...this.sentAt].map(([name, sent]) => (this.answeredAt.get(name) ?? Infinity) - sent);
  }

  private observe(object: ServedJob | undefined): void {
    if (!object?.status?.decidedAt || this.answeredAt.has(object.metadata.name)) return;
    this.answeredAt.set(object.metadata.name, monotonic());
    const { phase, conditions } = object.status;
    if (phase === 'Rejected') this.rejections.push(conditions?.[0]?.message ?? phase);
  }
}
