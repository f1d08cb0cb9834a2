import type { Market, Seconds } from '../model.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { startAnyTask } from './backfill.ts';
import type { Cycle } from './cycle.ts';
import { Overpayment } from './overpayment.ts';
import { sizeFleet } from './queue-nodes.ts';

/** How often the fleet is sized again while the same jobs wait. */
const RESIZE_EVERY: Seconds = 30;

/** A node with room is offered to this many jobs that do not fit it. */
const MOST_MISFITS = 32;

/**
 * Runs the tasks of uncertain length. They share a few nodes that are kept full, since a node for
 * each would stand idle whenever its neighbours ended first.
 */
export class Queue {
  /** These take any task. Other nodes take only those that end within their paid time. */
  private kept = new Set<ScheduledNode>();
  /** Those of them that have not been offered to the waiting jobs since they last changed. */
  private readonly toOffer = new Set<ScheduledNode>();
  /** The waiting jobs, the one that is due first ahead. */
  private waiting: readonly ScheduledJob[] = [];
  private resizeAt: Seconds = Infinity;
  /** Each waiting job's scale when the fleet was last sized. */
  private sizedFor = new Map<ScheduledJob, number>();
  private readonly overpayment = new Overpayment();

  nextWake(): Seconds {
    return this.resizeAt;
  }

  /** Gives each free place to a job that runs nothing yet, or else to the one that is due first. */
  startTasks(changedNodes: readonly ScheduledNode[], cycle: Cycle): void {
    for (const node of changedNodes) if (this.kept.has(node)) this.toOffer.add(node);
    for (const node of this.toOffer) this.fill(node, cycle);
    this.toOffer.clear();
  }

  /** Rents nodes for the waiting work, and stops feeding those that it no longer needs. */
  resize(market: Market, changedJobs: readonly ScheduledJob[], cycle: Cycle): void {
    const { queued } = cycle.schedule.jobs;
    const isNews = (job: ScheduledJob): boolean =>
      queued.has(job) && this.sizedFor.get(job) !== job.settings.scale;
    if (cycle.now < this.resizeAt && !changedJobs.some(isNews)) return;
    this.waiting = [...queued].sort((a, b) => a.settings.aim - b.settings.aim);
    this.kept = new Set(sizeFleet([...queued], market, this.overpayment, cycle));
    for (const node of this.kept) this.toOffer.add(node);
    this.sizedFor = new Map([...queued].map((job) => [job, job.settings.scale]));
    this.resizeAt = queued.size > 0 ? cycle.now + RESIZE_EVERY : Infinity;
  }

  private fill(node: ScheduledNode, cycle: Cycle): void {
    const isFull = (): boolean => node.calendar.firstFreeAt(cycle.now) > cycle.now;
    if (!node.isReady || isFull()) return;
    let misfits = 0;
    for (const mostRunning of [1, Infinity]) {
      for (const job of this.waiting) {
        while (job.reservations.size > 0 && job.attempts.size < mostRunning) {
          if (startAnyTask(job, node, Infinity, cycle)) {
            if (isFull()) return;
          } else if (++misfits === MOST_MISFITS) return;
          else break;
        }
      }
    }
  }
}
