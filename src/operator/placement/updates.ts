import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../context.ts';
import type { Run } from '../jobs/run.ts';
import type { ClusterSurroundings } from './cluster-surroundings.ts';
import { placementOf } from './placement.ts';

const MOST_IN_A_TICK = 200;

/** Tells the engine when volumes are bound, or other pods come and go, around the accepted jobs. */
export class PlacementUpdates {
  private seenVersion: number;
  private toCheck: Run[] = [];

  constructor(
    private readonly context: Pick<Context, 'tell'>,
    private readonly around: ClusterSurroundings,
    private readonly runs: () => Iterable<Run>,
  ) {
    this.seenVersion = around.version;
  }

  tick(): void {
    if (this.toCheck.length === 0 && this.seenVersion !== this.around.version) {
      this.seenVersion = this.around.version;
      this.toCheck = [...this.runs()];
    }
    for (const run of this.toCheck.splice(-MOST_IN_A_TICK)) if (!run.end) this.check(run);
  }

  private check(run: Run): void {
    const placement = placementOf(run.pod, this.around);
    if (isDeepStrictEqual(placement, run.placement)) return;
    run.placement = placement;
    this.context.tell({ type: 'placementChanged', job: run.job.id, placement: run.placement });
  }
}
