import { speedOn } from '../cost.ts';
import type { Memory } from '../memory.ts';
import type { Seconds } from '../model.ts';
import type { Action } from '../protocol.ts';
import { LENGTH, startupOf, tasksPerPodOf } from '../range-sizes.ts';
import type { Reservation } from '../schedule/records.ts';
import type { Schedule, StartMode } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';

/** A pod whose range turns out too long hands back the rest at this multiple of its planned time. */
const OVERRUN = 1.5;

/** One scheduling cycle: each of its steps changes the schedule, and tells the driver. */
export class Cycle {
  readonly actions: Action[] = [];
  /** The jobs that have started a task. */
  readonly started = new Set<ScheduledJob>();

  constructor(
    readonly now: Seconds,
    readonly schedule: Schedule,
    readonly memory: Memory,
    private readonly nameMachine: (pool: string) => string,
  ) {}

  start(from: Reservation, node: ScheduledNode, end: Seconds, mode: StartMode): void {
    if (node.machine?.state !== 'ready') throw new Error('A task was started on no ready node');
    const job = this.schedule.jobOf(from);
    const attempt = this.schedule.start(from, node, { start: this.now, end }, mode);
    const { index, ranges, requests, saved } = attempt;
    this.started.add(job);
    this.actions.push({
      type: 'start',
      job: job.id,
      index,
      node: node.machine.id,
      duration: job.statedTime(attempt, node.spec),
      ...(job.spec.work.kind === 'divisible' && { items: job.queueOf(attempt).items(index) }),
      ...(ranges && { ranges }),
      ...(requests && { requests }),
      ...(saved && { saved: saved / speedOn(job.spec, node.spec) }),
      ...(tasksPerPodOf(job.spec) === 'auto' && {
        stopAfter: timeToStopAfter(job, end - this.now),
      }),
    });
  }

  rent(node: ScheduledNode, jobs: readonly string[]): void {
    const { name, startupTime } = node.spec;
    const id = this.nameMachine(name);
    const { now } = this;
    node.zone = node.zoneToAskFor;
    const times = { rentedAt: now, settlesAt: now + startupTime };
    const order = { askedZone: node.zone, boughtAs: node.spec };
    const machine = { id, ...times, ...order, state: 'starting' } as const;
    this.schedule.fleet.setMachine(node, machine);
    node.pool.backOff(node.zone).purchaseMade(now);
    const { name: plannedNode, zone } = node;
    this.actions.push({ type: 'rent', node: id, pool: name, plannedNode, zone, jobs });
  }

  release(node: ScheduledNode): void {
    if (node.machine === undefined) return;
    const { id, rentedAt, boughtAs } = node.machine;
    const settlesAt = this.now + node.spec.releaseTime;
    this.schedule.fleet.setMachine(node, { id, rentedAt, boughtAs, state: 'releasing', settlesAt });
    this.actions.push({ type: 'release', node: id });
  }
}

/** Until its tasks have been timed, a pod reports back soon. */
function timeToStopAfter(job: ScheduledJob, planned: Seconds): Seconds {
  const soon = job.isOnTrial ? LENGTH.first * startupOf(job.settings.margin.perTask) : Infinity;
  return Math.min(soon, OVERRUN * planned);
}
