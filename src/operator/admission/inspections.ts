import type { ParallelJob } from '../../api/parallel-job.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Client } from '../../kube/client.ts';
import { Limiter, monotonic } from '../../kube/waiting.ts';
import { dryRun, type AdmittedPod } from './dry-run.ts';
import type { Obstacle } from './obstacle.ts';

/** A sweep submits many jobs with one template, and one dry run serves them for this long. */
const SHARED_FOR: Seconds = 1;
/** A namespace whose checks bring no result for this long no longer holds up the others. */
const PATIENCE: Seconds = 1;
const CONCURRENCY = 8;

interface Desk {
  readonly limiter: Limiter;
  readonly recent: Map<string, { result: Promise<AdmittedPod | Obstacle>; at: Seconds }>;
  open: number;
  movedAt: Seconds;
}

/** Runs dry runs, each namespace's apart, since each may have a slow webhook of its own. */
export class Inspections {
  private readonly desks = new Map<string | undefined, Desk>();

  constructor(private readonly client: Client) {}

  inspect(job: ParallelJob): Promise<AdmittedPod | Obstacle> {
    const desk = this.deskOf(job.metadata.namespace);
    const template = JSON.stringify(job.spec.template);
    const recent = desk.recent.get(template);
    if (recent && monotonic() - recent.at < SHARED_FOR) return recent.result;
    if (desk.open++ === 0) desk.movedAt = monotonic();
    const result = desk.limiter
      .run(() => dryRun(this.client, job))
      .finally(() => {
        desk.open--;
        desk.movedAt = monotonic();
      });
    desk.recent.set(template, { result, at: monotonic() });
    return result;
  }

  isStalled(namespace: string | undefined): boolean {
    const desk = this.desks.get(namespace);
    return desk !== undefined && desk.open > 0 && monotonic() - desk.movedAt > PATIENCE;
  }

  forgetOld(): void {
    for (const [namespace, { recent, open }] of this.desks) {
      for (const [template, { at }] of recent)
        if (monotonic() - at >= SHARED_FOR) recent.delete(template);
      if (recent.size === 0 && open === 0) this.desks.delete(namespace);
    }
  }

  private deskOf(namespace: string | undefined): Desk {
    let desk = this.desks.get(namespace);
    if (!desk) {
      desk = { limiter: new Limiter(CONCURRENCY), recent: new Map(), open: 0, movedAt: 0 };
      this.desks.set(namespace, desk);
    }
    return desk;
  }
}
