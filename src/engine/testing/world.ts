import { Engine } from '../engine.ts';
import type { Job, Market, Pool, Terms } from '../model.ts';
import type { Action, StartTask } from '../protocol.ts';
import { T0 } from './builders.ts';

export interface Rented {
  id: string;
  pool: Pool;
  from: number;
  readyAt: number;
  until: number;
}

export interface Tried extends StartTask {
  start: number;
  end: number;
  outcome: 'running' | 'finished' | 'aborted';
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
  bootTime = (pool: Pool): number | undefined => pool.startupTime;
  /** A new node's real room, where that is not the pool's. */
  roomOnArrival: (pool: Pool) => Pool['allocatable'] | undefined = () => undefined;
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
      this.engine.confirm(job.id);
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

  addExisting(id: string, pool: Pool) {
    this.nodes.set(id, { id, pool, from: this.now, readyAt: this.now, until: Infinity });
    this.engine.addNode({ id, pool: pool.name, rentedAt: this.now, state: 'ready' }, this.now);
  }

  /** Stops at `time` with its events reported but not yet acted on, as a driver would. */
  runUntil(time = Infinity) {
    for (let turns = 0; turns < 200_000; turns++) {
      for (const action of this.engine.advance(this.now)) this.carryOut(action);
      const next = Math.min(time, this.engine.nextWake(), ...this.events.map(({ at }) => at));
      if (next === Infinity) return this;
      this.now = Math.max(this.now, next);
      const due = this.events.filter(({ at }) => at <= this.now);
      this.events = this.events.filter(({ at }) => at > this.now);
      for (const { happen } of due) happen();
      if (this.now >= time) return this;
    }
    throw new Error('The engine never comes to rest');
  }

  loseNode(id: string) {
    this.nodes.get(id)!.until = this.now;
    for (const task of this.running.filter(({ node }) => node === id)) this.end(task, 'aborted');
    this.engine.nodeGone(id, this.now);
  }

  abort(task: Tried, retryAt?: number) {
    this.end(task, 'aborted');
    this.engine.taskAborted(task, this.now, retryAt);
  }

  /** Replaces the engine with one built from what a cluster would have stored. */
  restart() {
    this.engine = this.newEngine(this.engine.memory());
    for (const { id, pool, from, readyAt } of this.held) {
      const state = readyAt <= this.now ? 'ready' : 'starting';
      this.engine.addNode({ id, pool: pool.name, rentedAt: from, state }, this.now);
    }
    for (const { job, terms } of this.accepted.values()) {
      const done = this.finished(job.id).map(({ index }) => [index, index] as const);
      const running = this.running
        .filter((task) => task.job === job.id)
        .map(({ index, node, start }) => ({ index, node, startedAt: start }));
      this.engine.resume(job, terms, { done, running }, this.now);
    }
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

  finishOf(jobId: string) {
    return Math.max(...this.finished(jobId).map(({ end }) => end));
  }

  poolOf(task: Tried) {
    return this.nodes.get(task.node)!.pool.name;
  }

  private newEngine(memory?: string) {
    const nameNode = (pool: string) => `${pool}-${this.named++}`;
    const engine = new Engine({ market: this.market, nameNode, memory });
    for (const pool of this.pools) engine.setPool(pool);
    return engine;
  }

  private carryOut(action: Action) {
    this.log.push({ ...action, at: this.now });
    if (action.type === 'rent') this.rent(action.node, action.pool);
    if (action.type === 'start') this.start(action);
    if (action.type === 'release') {
      if (this.running.some(({ node }) => node === action.node)) {
        throw new Error(`${action.node} was released under a running task`);
      }
      this.nodes.get(action.node)!.until = this.now;
      this.after(0, () => this.engine.nodeGone(action.node, this.now));
    }
    if (action.type === 'evict') {
      const task = this.running.find((t) => t.job === action.job && t.index === action.index)!;
      this.after(0, () => task.outcome === 'running' && this.abort(task));
    }
  }

  private rent(id: string, poolName: string) {
    const pool = this.pools.find(({ name }) => name === poolName)!;
    const boot = this.bootTime(pool);
    if (boot === undefined) return this.after(0, () => this.engine.purchaseFailed(id, this.now));
    this.nodes.set(id, { id, pool, from: this.now, readyAt: this.now + boot, until: Infinity });
    this.after(boot, () => {
      const room = this.roomOnArrival(pool);
      if (room) this.engine.setRoom(id, room);
      this.engine.nodeReady(id, this.now);
    });
  }

  private start(action: StartTask) {
    const task: Tried = { ...action, start: this.now, end: Infinity, outcome: 'running' };
    this.tries.push(task);
    this.after(this.realTime(action), () => {
      if (task.outcome !== 'running') return;
      this.end(task, 'finished');
      this.engine.taskFinished(task, this.now);
    });
  }

  private end(task: Tried, outcome: Tried['outcome']) {
    Object.assign(task, { end: this.now, outcome });
  }

  private after(delay: number, happen: () => void) {
    this.events.push({ at: this.now + delay, happen });
  }
}
