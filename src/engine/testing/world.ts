import { itemCount } from '../cost.ts';
import { Engine } from '../engine.ts';
import { largest, sum } from '../lists.ts';
import type { Job, Market, Pool, Resources, Terms } from '../model.ts';
import { ZONE } from '../placement/rules.ts';
import type { StoredPlan } from '../plan.ts';
import type {
  Action,
  EngineEvent,
  MeterReading,
  RangeResult,
  RentNode,
  StartTask,
} from '../protocol.ts';
import type { JobMeter } from '../schedule/job-meter.ts';
import { countOf } from '../schedule/range-queue.ts';
import { T0 } from './builders.ts';

export interface Rented {
  id: string;
  pool: Pool;
  from: number;
  readyAt: number;
  until: number;
  plannedNode?: string;
  zone?: string;
  labels?: Pool['labels'];
}

export interface Tried extends StartTask {
  start: number;
  end: number;
  outcome: 'running' | 'finished' | 'aborted';
  /** Of its `ranges`, the tasks that succeeded. */
  done?: (readonly [number, number])[];
  result?: RangeResult;
  /** When it saved on being told to stop. */
  savedAt?: number;
}

/** Carries out an engine's actions on a virtual clock, and keeps a record for `audit` to read. */
export class World {
  now = T0;
  engine: Engine;
  readonly nodes = new Map<string, Rented>();
  readonly tries: Tried[] = [];
  readonly accepted = new Map<string, { job: Job; terms: Terms }>();
  readonly log: (Action & { at: number })[] = [];
  /** How long a task really takes. */
  realTime = (task: StartTask) => task.duration;
  /** How long a node really takes to come; undefined if the purchase fails. */
  bootTime: (pool: Pool, zone?: string) => number | undefined = (pool) => pool.startupTime;
  /** A new node's real room, where that is not the pool's. */
  roomOnArrival: (pool: Pool) => Pool['allocatable'] | undefined = () => undefined;
  /** Each job's plan as a cluster would hold it: through JSON, and only as last written. */
  readonly storedPlans = new Map<string, StoredPlan>();
  /** By job and index, the tasks that have been given more room. */
  private readonly enlarged = new Map<string, Map<number, Resources>>();
  private readonly meters = new Map<string, JobMeter>();
  private readonly storedReadings = new Map<string, MeterReading>();
  /** Pods whose end came after their job's last write. */
  private readonly unstoredEnds = new Set<Tried>();
  private readonly unsaved = new Set<string>();
  private events: { at: number; happen: () => void }[] = [];
  private named = 0;

  constructor(
    readonly market: Market,
    readonly pools: Pool[],
  ) {
    this.engine = this.newEngine();
  }

  submit(job: Job) {
    if (job.arrival > this.now) this.runUntil(job.arrival);
    const answer = this.engine.decide(job, this.now);
    if (answer.accepted) {
      this.meters.set(job.id, this.engine.meterOf(job));
      this.save(job.id);
      this.tell({ type: 'jobConfirmed', job: job.id });
      this.accepted.set(job.id, { job, terms: answer.terms });
    }
    return answer;
  }

  /** Submits a job that must be accepted. */
  accept(job: Job) {
    const answer = this.submit(job);
    if (!answer.accepted) throw new Error(answer.explanation);
    return answer;
  }

  /** Edits an accepted job, and stops the pods that it may no longer run, the newest first. */
  edit(jobId: string, changes: Partial<Job>) {
    const amendment = this.engine.amend(
      { ...this.accepted.get(jobId)!.job, ...changes },
      this.now,
    )!;
    const { job, terms } = amendment;
    this.accepted.set(jobId, { job, terms });
    const isDropped = (task: Tried) => task.job === jobId && task.index >= itemCount(job);
    const kept = this.running.filter((task) => task.job === jobId && !isDropped(task));
    const surplus = kept.slice(job.isSuspended ? 0 : (job.maxParallelism ?? Infinity));
    for (const task of [...this.running.filter(isDropped), ...surplus]) this.abort(task);
    for (const task of this.tries.filter(isDropped)) task.outcome = 'aborted';
    this.save(jobId);
    return amendment;
  }

  tell(event: EngineEvent) {
    this.engine.tell(event, this.now);
  }

  addExisting(id: string, pool: Pool, labels?: Pool['labels']) {
    const { now } = this;
    this.nodes.set(id, { id, pool, from: now, readyAt: now, until: Infinity, labels });
    const found = { id, pool: pool.name, rentedAt: now, state: 'ready', labels } as const;
    this.tell({ type: 'nodeFound', found });
  }

  /** Stops at `time` with its events reported but not yet acted on, as a driver would. */
  runUntil(time = Infinity) {
    for (let turns = 0; turns < 200_000; turns++) {
      if (!this.runUntilNextEvent(time) || this.now >= time) return this;
    }
    throw new Error('The engine never comes to rest');
  }

  /** False if nothing is left to happen. */
  runUntilNextEvent(time = Infinity) {
    for (const action of this.engine.advance(this.now)) this.carryOut(action);
    for (const id of this.unsaved) this.save(id);
    const next = Math.min(time, this.engine.nextWake(), ...this.events.map(({ at }) => at));
    if (next < Infinity) this.moveTo(next);
    return next < Infinity;
  }

  loseNode(id: string) {
    this.nodes.get(id)!.until = this.now;
    for (const task of this.running.filter(({ node }) => node === id)) this.end(task, 'aborted');
    this.tell({ type: 'nodeGone', node: id });
  }

  abort(task: Tried, retryAt?: number) {
    this.end(task, 'aborted');
    this.tell({ ...task, type: 'podStopped', retryAt });
  }

  /** The task is killed for memory, and runs again with these requests. */
  enlarge(task: Tried, requests: Resources) {
    this.enlarged.set(task.job, new Map(this.enlarged.get(task.job)).set(task.index, requests));
    this.end(task, 'aborted');
    this.tell({ ...task, type: 'podStopped', requests });
  }

  refuse(task: Tried, podsThere: number) {
    this.end(task, 'aborted');
    this.tell({ ...task, type: 'podStopped', retryAt: this.now + 1, refusal: { podsThere } });
  }

  /** Kills the driver in the middle of a cycle, of whose writes only those that `lands` arrive. */
  crash(lands: () => boolean, downtime = 0) {
    const actions = this.engine.advance(this.now);
    for (const action of actions) {
      if (action.type === 'start' || action.type === 'store') this.unsaved.add(action.job);
    }
    for (const id of this.unsaved) {
      const started = actions.filter((action) => action.type === 'start' && action.job === id);
      if (lands())
        this.save(
          id,
          started.map(({ index }) => index),
        );
    }
    for (const action of actions) if (lands()) this.carryOut(action);
    this.restart(downtime);
  }

  /** Replaces the engine with one built from what a cluster would have stored. */
  restart(downtime = 0) {
    // A job's end is stored before what it has taught.
    for (const id of this.unsaved) if (!this.engine.planOf(id)) this.save(id);
    const memory = this.engine.memory();
    // Tasks end and nodes come meanwhile, and an engine that knows none of them hears of it.
    this.engine = this.newEngine();
    const until = this.now + downtime;
    while (this.events.some(({ at }) => at <= until)) {
      this.moveTo(Math.min(...this.events.map(({ at }) => at)));
    }
    this.now = until;
    this.unsaved.clear();
    for (const { job } of this.unstoredEnds) this.unsaved.add(job);
    this.engine = this.newEngine(memory);
    for (const { pool, from, readyAt, ...node } of this.held) {
      const state = readyAt <= this.now ? 'ready' : 'starting';
      const found = { ...node, pool: pool.name, rentedAt: from, state } as const;
      this.tell({ type: 'nodeFound', found });
    }
    for (const { job, terms } of this.accepted.values()) {
      const hasEnded = this.finishOf(job.id) < Infinity && !this.unsaved.has(job.id);
      if (hasEnded || this.wasStopped(job.id)) continue;
      const done = this.finished(job.id).flatMap(
        ({ index, done }) => done ?? [[index, index] as const],
      );
      const running = this.running
        .filter((task) => task.job === job.id)
        .map(({ index, ranges, node, start }) => ({ index, ranges, node, startedAt: start }));
      const ended = [...this.unstoredEnds]
        .filter((task) => task.job === job.id)
        .map(({ index, ranges, node, start, end, outcome, result, savedAt }) => ({
          ...{ index, ranges, node, startedAt: start, endedAt: end, savedAt },
          outcome: outcome === 'finished' ? (result ?? outcome) : undefined,
        }));
      const stored = { spent: this.storedReadings.get(job.id), plan: this.storedPlans.get(job.id) };
      const progress = { done, running, ended, requests: this.enlarged.get(job.id), ...stored };
      this.meters.set(job.id, this.engine.resume(job, terms, progress, this.now));
    }
    return this;
  }

  get running() {
    return this.tries.filter(({ outcome }) => outcome === 'running');
  }

  get held() {
    return [...this.nodes.values()].filter(({ until }) => until === Infinity);
  }

  finished(jobId: string) {
    return this.tries.filter((task) => task.job === jobId && task.outcome === 'finished');
  }

  /** Infinity unless all of the job's work has finished. */
  finishOf(jobId: string) {
    const finished = this.finished(jobId);
    const items = sum(finished, ({ done, items = [0, 1] }) =>
      done ? countOf(done) : items[1] - items[0],
    );
    const isWhole = items >= itemCount(this.accepted.get(jobId)!.job);
    return isWhole ? largest(finished, ({ end }) => end) : Infinity;
  }

  wasStopped(jobId: string) {
    return this.log.some((action) => action.type === 'stop' && action.job === jobId);
  }

  /** What the job's pods have cost, by the engine's meter. */
  costOf(jobId: string) {
    return this.meters.get(jobId)!.costAt(this.now);
  }

  poolOf(task: Tried) {
    return this.nodes.get(task.node)!.pool.name;
  }

  private save(jobId: string, unconfirmed?: number[]) {
    const plan = this.engine.planOf(jobId, unconfirmed);
    if (plan) this.storedPlans.set(jobId, JSON.parse(JSON.stringify(plan)));
    this.storedReadings.set(jobId, this.meters.get(jobId)!.read());
    for (const task of this.unstoredEnds) if (task.job === jobId) this.unstoredEnds.delete(task);
    this.unsaved.delete(jobId);
  }

  private moveTo(time: number) {
    this.now = Math.max(this.now, time);
    const due = this.events.filter(({ at }) => at <= this.now);
    this.events = this.events.filter(({ at }) => at > this.now);
    for (const { happen } of due) happen();
  }

  private newEngine(memory?: string) {
    const nameNode = (pool: string) => `${pool}-${this.named++}`;
    const engine = new Engine({ market: this.market, nameNode, memory });
    for (const pool of this.pools) engine.tell({ type: 'poolSet', pool }, this.now);
    return engine;
  }

  private carryOut(action: Action) {
    if (action.type === 'store' || action.type === 'start') this.unsaved.add(action.job);
    if (action.type === 'store') return;
    this.log.push({ ...action, at: this.now });
    if (action.type === 'rent') this.rent(action);
    if (action.type === 'start') this.start(action);
    if (action.type === 'release') {
      if (this.running.some(({ node }) => node === action.node)) {
        throw new Error(`${action.node} was released under a running task`);
      }
      this.nodes.get(action.node)!.until = this.now;
      this.after(0, () => this.tell({ type: 'nodeGone', node: action.node }));
    }
    if (action.type === 'evict' || action.type === 'stop') {
      for (const task of this.running.filter(({ job }) => job === action.job)) {
        if (action.type === 'evict' && task.index !== action.index) continue;
        this.signal(task);
      }
    }
  }

  private rent({ node: id, pool: poolName, plannedNode, zone }: RentNode) {
    const pool = this.pools.find(({ name }) => name === poolName)!;
    const boot = this.bootTime(pool, zone);
    if (boot === undefined)
      return this.after(0, () => this.tell({ type: 'purchaseFailed', node: id }));
    const labels = { ...pool.labels, ...(pool.zones && { [ZONE]: zone ?? pool.zones[0] }) };
    const times = { from: this.now, readyAt: this.now + boot, until: Infinity };
    this.nodes.set(id, { id, pool, ...times, plannedNode, zone, labels });
    this.after(boot, () => {
      const room = this.roomOnArrival(pool);
      this.tell({ type: 'nodeChanged', node: id, facts: { allocatable: room, labels } });
      this.tell({ type: 'nodeReady', node: id });
    });
  }

  protected start(action: StartTask) {
    const task: Tried = { ...action, start: this.now, end: Infinity, outcome: 'running' };
    this.tries.push(task);
    this.after(this.realTime(action), () => {
      if (task.outcome !== 'running') return;
      this.end(task, 'finished');
      this.tell({ ...task, type: 'podEnded', outcome: 'finished' });
    });
  }

  protected signal(task: Tried) {
    this.after(0, () => task.outcome === 'running' && this.abort(task));
  }

  protected end(task: Tried, outcome: Tried['outcome']) {
    this.unsaved.add(task.job);
    this.unstoredEnds.add(task);
    Object.assign(task, { end: this.now, outcome });
  }

  protected after(delay: number, happen: () => void) {
    this.events.push({ at: this.now + delay, happen });
  }
}
