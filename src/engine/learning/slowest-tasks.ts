import { z } from 'zod';
import { setLatest } from '../lists.ts';
import type { Job, Seconds } from '../model.ts';

const NAMESPACES_KEPT = 200;
const JOBS_NEEDED = 20;
/** Jobs are counted in batches of this many. The current batch and the one before it are kept. */
const BATCH = 100;

const record = z.object({
  /** The jobs of the current batch, and their slowest task. */
  jobs: z.number(),
  slowest: z.number(),
  slowestBefore: z.number().optional(),
});

/** The namespace whose job ended last stands last. */
export const slowestTasksState = z.array(z.tuple([z.string(), record]));

/** The slowest task among each namespace's recent jobs that stated no duration. */
export class SlowestTasks {
  private readonly byNamespace: Map<string, z.infer<typeof record>>;

  constructor(state: z.infer<typeof slowestTasksState> = []) {
    this.byNamespace = new Map(state);
  }

  get state(): z.infer<typeof slowestTasksState> {
    return [...this.byNamespace];
  }

  /** Undefined until enough jobs have ended, and for a job that states a duration. */
  of({ namespace = '', hasNoDuration }: Job): Seconds | undefined {
    if (!hasNoDuration) return undefined;
    const { jobs = 0, slowest = 0, slowestBefore } = this.byNamespace.get(namespace) ?? {};
    if (slowestBefore !== undefined) return Math.max(slowest, slowestBefore);
    return jobs >= JOBS_NEEDED ? slowest : undefined;
  }

  record({ namespace = '' }: Job, task: Seconds): void {
    const { jobs = 0, slowest: soFar = 0, slowestBefore } = this.byNamespace.get(namespace) ?? {};
    const slowest = Math.max(soFar, Math.ceil(task));
    const next =
      jobs + 1 < BATCH
        ? { jobs: jobs + 1, slowest, slowestBefore }
        : { jobs: 0, slowest: 0, slowestBefore: slowest };
    setLatest(this.byNamespace, namespace, next, NAMESPACES_KEPT);
  }
}
