import { include, largest } from '../lists.ts';
import type { Job, Pool, Seconds } from '../model.ts';
import {
  conflict,
  hasPodRules,
  type Location,
  reachesOtherNodes,
  type Relation,
  relationOf,
} from '../placement/conflicts.ts';
import { allowsNode } from '../placement/selectors.ts';
import { resumesAlone } from '../placement/topology.ts';
import { podsPerNode } from '../resources.ts';
import { Calendar } from './calendar.ts';
import { addTo, type Amounts, podsThatFit } from './node-size.ts';
import { type Booking, isAttempt, type Span } from './records.ts';
import type { ScheduledJob } from './scheduled-job.ts';
import type { ScheduledNode } from './scheduled-node.ts';

/** The jobs whose pods constrain one job's, itself included. */
interface Rivals {
  readonly all: ReadonlyMap<ScheduledJob, Relation>;
  /** Those that do so from other nodes too. */
  readonly remote: readonly (readonly [ScheduledJob, Relation])[];
  /** No two of its own pods may share a node. */
  readonly isOnePerNode: boolean;
}

const NO_RIVALS: Rivals = { all: new Map(), remote: [], isOnePerNode: false };

/** Every rule about what may run on a node, and beside what. It changes nothing. */
export class Filters {
  private readonly withPodRules = new Set<ScheduledJob>();
  private knownRivals = new WeakMap<Job, Rivals>();

  constructor(
    private readonly jobs: ReadonlyMap<string, ScheduledJob>,
    private readonly nodeOf: (booking: Booking) => ScheduledNode,
  ) {}

  /** To be called when a job comes or goes, or its rules change. */
  track(job: ScheduledJob): void {
    include(this.withPodRules, job, this.jobs.has(job.id) && hasPodRules(job.spec));
    this.knownRivals = new WeakMap();
  }

  canPlace(job: Job, node: ScheduledNode, span: Span, instead?: Booking): boolean {
    if (!this.allows(job, node)) return false;
    if (this.isPlain(job)) return node.calendar.fits(node.size.needs(job.requests), span, instead);
    const { calendar, needs } = this.calendarFor(job, node, instead);
    return calendar.fits(needs, span);
  }

  openings(job: Job, node: ScheduledNode, within: Span, pods: number): Span[] {
    if (!this.allows(job, node)) return [];
    if (this.isPlain(job))
      return node.calendar.openings(node.size.needs(job.requests), within, pods);
    const { calendar, needs } = this.calendarFor(job, node);
    return calendar.openings(needs, within, pods);
  }

  /** Goes by the pods that run, not by the plan: a task that is late keeps its resources. */
  canStartNow(job: Job, node: ScheduledNode): boolean {
    if (!node.isReady || !this.allows(job, node)) return false;
    const { size } = node;
    const free = size.whole.slice();
    let ownPods = 0;
    for (const [booking, owner] of node.bookings) {
      if (!isAttempt(booking)) continue;
      addTo(free, size.needs(booking.requests ?? owner.spec.requests), -1);
      if (owner.id === job.id) ownPods += 1;
    }
    if (podsThatFit(free, size.needs(job.requests)) === 0) return false;
    return ownPods < this.maxPerNode(job) && !this.conflicts(job, node).some(isAttempt);
  }

  /** When the last booking ends that keeps the job off a new node with these labels. */
  newNodeFreeAt(job: Job, node: Location): Seconds {
    return largest(this.remoteConflicts(job, node), ({ end }) => end);
  }

  mayRentFrom(job: Job, pool: string): boolean {
    return this.jobs.get(job.id)?.refusals.mayRentFrom(pool) ?? true;
  }

  /** The most pods of the job on one node, by its own rules or as the scheduler has shown. */
  maxPerNode(job: Job): number {
    if (this.rivalsOf(job).isOnePerNode) return 1;
    return this.jobs.get(job.id)?.settings.maxPerNode ?? Infinity;
  }

  podsOnNewNode(job: Job, pool: Pool): number {
    return Math.min(this.maxPerNode(job), podsPerNode(pool.allocatable, job.requests));
  }

  /** The jobs that may be waiting, on other nodes, for one of this job's pods to end. */
  remoteRivals(job: Job): ScheduledJob[] {
    return this.rivalsOf(job).remote.map(([rival]) => rival);
  }

  /** Whether the job may run on the node at all. */
  allows(job: Job, node: ScheduledNode): boolean {
    if (job.placement && !allowsNode(job, node.labels)) return false;
    const machine = node.liveMachine;
    if (machine === undefined) return this.mayRentFrom(job, node.spec.name);
    return !this.jobs.get(job.id)?.refusals.has(machine.id);
  }

  /** Whether only resources decide what the job may run beside. */
  private isPlain(job: Job): boolean {
    return this.rivalsOf(job).all.size === 0 && this.maxPerNode(job) === Infinity;
  }

  /**
   * The node's calendar with one more resource: the pods of this job that it may hold. Each of the
   * job's own bookings takes one, and each booking that conflicts with the job takes them all.
   */
  private calendarFor(
    job: Job,
    node: ScheduledNode,
    without?: Booking,
  ): { calendar: Calendar; needs: Amounts } {
    const { size } = node;
    const most = Math.min(this.maxPerNode(job), podsThatFit(size.whole, size.needs(job.requests)));
    const calendar = new Calendar([...size.whole, most]);
    const use = (booking: Booking, needs: Amounts): void => {
      if (booking !== without) calendar.set({ start: booking.start, end: booking.end }, needs);
    };
    for (const [booking, owner] of node.bookings) {
      use(booking, [
        ...size.needs(booking.requests ?? owner.spec.requests),
        owner.id === job.id ? 1 : 0,
      ]);
    }
    const all = [...size.whole.map(() => 0), most];
    for (const booking of this.conflicts(job, node)) use(booking, all);
    return {
      calendar,
      needs: [...size.needs(job.requests), 1],
    };
  }

  private conflicts(job: Job, node: ScheduledNode): Booking[] {
    const { all } = this.rivalsOf(job);
    if (all.size === 0) return [];
    const found = this.remoteConflicts(job, node);
    for (const [booking, owner] of node.bookings) {
      if (all.get(owner)?.apart.length) found.push(booking);
    }
    return found;
  }

  private remoteConflicts(job: Job, node: Location): Booking[] {
    return this.rivalsOf(job).remote.flatMap(([rival, relation]) =>
      rival.bookings.filter((booking) => {
        const other = this.nodeOf(booking);
        return other !== node && conflict(relation, node, other);
      }),
    );
  }

  private rivalsOf(job: Job): Rivals {
    if (this.withPodRules.size === 0 && !hasPodRules(job)) return NO_RIVALS;
    let rivals = this.knownRivals.get(job);
    if (rivals) return rivals;
    // Only a selector can concern a job that has no rules of its own.
    const { affinity = [], antiAffinity = [] } = job.placement ?? {};
    const hasSelectors = affinity.length + antiAffinity.length > 0;
    const candidates = hasSelectors ? this.jobs.values() : this.withPodRules;
    const all = new Map<ScheduledJob, Relation>();
    for (const other of candidates) {
      if (other.id === job.id && resumesAlone(job)) continue;
      const relation = relationOf(job, other.spec);
      if (relation) all.set(other, relation);
    }
    const remote = [...all].filter(([, relation]) => reachesOtherNodes(relation));
    rivals = { all, remote, isOnePerNode: Boolean(relationOf(job, job)?.apart.length) };
    this.knownRivals.set(job, rivals);
    return rivals;
  }
}
