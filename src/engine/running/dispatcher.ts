import type { Berth } from '../fleet/berth.ts';
import type { Fleet } from '../fleet/fleet.ts';
import type { Stock } from '../fleet/stock.ts';
import type { Interruptions } from '../learning/interruptions.ts';
import type { Seconds } from '../model.ts';
import type { Action } from '../protocol.ts';
import { Alarms } from './alarms.ts';
import type { Attempt } from './attempt.ts';
import { runDueLanes } from './due-lanes.ts';
import { fillBerth, isEager, seatRun } from './early-start.ts';
import { extendOverruns } from './overruns.ts';
import type { Repairs } from './repairs.ts';
import type { Run } from './run.ts';
import { useSpot, watchSpot } from './spot.ts';
import { Turn } from './turn.ts';
import { expectLateNode, releaseIfIdle, rentIfDue } from './upkeep.ts';

/** How often a run is tried again while no plan can be made for it. */
const RETRY_PLAN: Seconds = 10;

/** A turn settles in two or three rounds. Past this many, the rest waits for the next one. */
const MOST_ROUNDS = 16;

/** Turns bookings into actions as time passes. It looks only at what changed or fell due. */
export class Dispatcher {
  /** Runs that may have a task to start early. */
  readonly stirred = new Set<Run>();
  private readonly eager = new Set<Run>();
  private readonly waitingForSpot = new Set<Run>();
  private readonly berthAlarms = new Alarms<Berth>();
  private readonly runAlarms = new Alarms<Run>();
  private readonly stockAlarms = new Alarms<Stock>();
  private readonly retries = new Alarms<Attempt>();
  private unsettledAt: Seconds = Infinity;

  constructor(
    private readonly fleet: Fleet,
    private readonly repairs: Repairs,
    private readonly risks: Interruptions,
    private readonly nameNode: (pool: string) => string,
  ) {}

  nextWake(): Seconds {
    const alarms = [this.berthAlarms, this.runAlarms, this.stockAlarms, this.retries];
    return Math.min(this.unsettledAt, ...alarms.map((alarm) => alarm.next()));
  }

  /** Queues an ended attempt's task again, now or after a rest. */
  requeue(attempt: Attempt, at: Seconds): void {
    attempt.run.resting += 1;
    this.retries.set(attempt, at);
  }

  /** Makes sure that spot nodes are asked for again once the pool's back-off is over. */
  wakeAfterBackOff(stock: Stock): void {
    this.stockAlarms.set(stock, stock.backOffUntil);
  }

  forget(run: Run): void {
    for (const runs of [this.stirred, this.eager, this.waitingForSpot]) runs.delete(run);
    this.repairs.forget(run);
    this.runAlarms.set(run, Infinity);
  }

  advance(now: Seconds): Action[] {
    const turn = new Turn(now, this.fleet, this.repairs, this.nameNode);
    this.ringAlarms(now);
    const visited = new Set<Berth>();
    const checked = new Set<Run>();
    let rounds = 0;
    do {
      this.mendRuns(turn, checked);
      const berths = takeAll(this.fleet.touched);
      this.startWork(berths, turn);
      for (const berth of berths) {
        rentIfDue(berth, turn);
        visited.add(berth);
      }
    } while (this.isUnsettled && ++rounds < MOST_ROUNDS);
    this.unsettledAt = this.isUnsettled ? now + 1 : Infinity;

    // Only now is it known which nodes nothing wants.
    for (const berth of visited) this.rest(berth, turn);
    for (const run of checked) this.reportRisk(run, turn);
    watchSpot(this.risks, turn);
    return turn.actions;
  }

  private get isUnsettled(): boolean {
    return this.fleet.touched.size + this.repairs.upset.size > 0;
  }

  private ringAlarms(now: Seconds): void {
    for (const berth of this.berthAlarms.takeDue(now)) berth.changed();
    for (const run of this.runAlarms.takeDue(now)) this.repairs.upset.add(run);
    this.stockAlarms.takeDue(now);
    for (const { run, batch, index } of this.retries.takeDue(now)) {
      run.resting -= 1;
      if (!run.isActive) continue;
      batch.enqueue(index);
      this.repairs.upset.add(run);
    }
  }

  private mendRuns({ now }: Turn, checked: Set<Run>): void {
    this.repairs.planUpsetRuns(now, checked);
    for (const run of takeAll(this.repairs.upset)) {
      if (!run.isActive) continue;
      if (run.hasUnplannedTasks) this.repairs.stranded.add(run);
      else this.repairs.stranded.delete(run);
      this.runAlarms.set(run, this.repairs.stranded.has(run) ? now + RETRY_PLAN : Infinity);
      this.stirred.add(run);
      checked.add(run);
    }
  }

  private startWork(berths: readonly Berth[], turn: Turn): void {
    for (const berth of berths) {
      expectLateNode(berth, turn);
      extendOverruns(berth, turn);
      runDueLanes(berth, turn);
    }
    for (const run of takeAll(this.stirred)) {
      if (run.isActive && run.course.waitsForSpot) this.waitingForSpot.add(run);
      if (!isEager(run)) continue;
      this.eager.add(run);
      seatRun(run, turn);
    }
    for (const berth of berths) fillBerth(berth, this.eager, turn);
    if (this.waitingForSpot.size > 0) useSpot([...this.waitingForSpot], this.risks, turn);
  }

  private rest(berth: Berth, turn: Turn): void {
    const wasTouched = this.fleet.touched.has(berth);
    this.berthAlarms.set(berth, releaseIfIdle(berth, turn));
    if (!wasTouched) this.fleet.touched.delete(berth);
    if (berth.node || berth.bookings.size > 0) return;
    this.fleet.close(berth);
    for (const run of takeAll(this.repairs.stranded)) this.runAlarms.set(run, turn.now);
  }

  private reportRisk(run: Run, turn: Turn): void {
    const atRisk = run.isLate();
    if (atRisk === run.isAtRisk) return;
    run.isAtRisk = atRisk;
    turn.actions.push({ type: 'risk', job: run.job.id, atRisk, expectedBy: run.expectedBy });
  }
}

function takeAll<T>(items: Set<T>): T[] {
  const taken = [...items];
  items.clear();
  return taken;
}
