import { mayRunOn } from '../cost.ts';
import type { Berth } from '../fleet/berth.ts';
import type { Stock } from '../fleet/stock.ts';
import type { Interruptions } from '../learning/interruptions.ts';
import { least, sum } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { seats } from '../resources.ts';
import { INSTANT } from '../time.ts';
import { hasSeatNow } from './attempt.ts';
import type { Lane } from './lane.ts';
import type { Run } from './run.ts';
import type { Turn } from './turn.ts';

/**
 * Runs waiting tasks on spot nodes, and rents more of those. A task goes there only if it would end
 * before a node had to be rented for its place in its lane, and that place is kept until it does.
 */
export function useSpot(runs: readonly Run[], risks: Interruptions, turn: Turn): void {
  let unserved = runs;
  for (const stock of spotStocks(turn).sort((a, b) => a.rate - b.rate)) {
    const willing = unserved.filter((run) => isWorthTheRisk(run, stock, risks));
    willing.sort((a, b) => a.course.aim - b.course.aim);
    seatTasks(willing, stock, turn);
    // Nodes for the same work must not be ordered from two pools at once.
    if (!rentNodes(willing, stock, turn)) continue;
    const served = new Set(willing);
    unserved = unserved.filter((run) => !served.has(run));
  }
}

/** Notes how many spot nodes are held, and where none are to be had. */
export function watchSpot(risks: Interruptions, turn: Turn): void {
  const { now } = turn;
  for (const stock of spotStocks(turn)) {
    const nodes = sum(stock.berths, ({ node }) => (node?.state === 'ready' ? 1 : 0));
    risks.watch(stock.pool.name, { nodes, isRefusing: stock.isBackingOff(now) }, now);
  }
}

function spotStocks({ fleet }: Turn): Stock[] {
  return fleet.stocks.filter(({ pool }) => pool.capacityType === 'spot');
}

function taskTime(run: Run, stock: Stock): Seconds {
  const [lane] = run.lanes;
  return lane ? run.taskTime(lane.batch, stock) : Infinity;
}

/** A long task is lost more often, and loses more each time. */
function isWorthTheRisk(run: Run, stock: Stock, risks: Interruptions): boolean {
  const [lane] = run.lanes;
  if (lane === undefined || !mayRunOn(run.job, stock.pool)) return false;
  const seatRate = ({ rate, pool }: Stock): number => rate / seats(pool.allocatable, lane.requests);
  const onSpot = risks.expectedTime(stock.pool.name, run.taskTime(lane.batch, stock));
  return onSpot * seatRate(stock) < lane.taskTime * seatRate(lane.berth.stock);
}

/** Whether a spot task that starts at `start` would leave time to fall back on the lane. */
function coverFor(lane: Lane, stock: Stock, start: Seconds): 'front' | 'back' | undefined {
  const { run, berth } = lane;
  const fallBackAt = start + run.taskTime(lane.batch, stock) + berth.pool.startupTime - INSTANT;
  if (lane.openTasks < 1) return undefined;
  if (lane.after === undefined && fallBackAt <= lane.start) return 'front';
  const lastOpenPlace = lane.end - (lane.covers.length + 1) * lane.taskTime;
  return run.spareLanes > 0 && fallBackAt <= lastOpenPlace ? 'back' : undefined;
}

function seatTasks(runs: readonly Run[], stock: Stock, turn: Turn): void {
  const { now, fleet } = turn;
  fleet.refile(now);
  // The nodes that stay longest come first, so that the others empty.
  const berths = stock.spare.last(Infinity).reverse();
  for (const run of runs) {
    for (const berth of berths) {
      if (berth.node?.state !== 'ready' || !berth.takesWork) continue;
      if (fillWith(run, berth, turn) === 'out of tasks') break;
    }
  }
}

function fillWith(run: Run, berth: Berth, turn: Turn): 'full' | 'out of tasks' {
  const { now } = turn;
  const { stock } = berth;
  const seat = { start: now, end: now + taskTime(run, stock), requests: run.job.requests };
  while (berth.calendar.fits(seat) && hasSeatNow(berth, seat.requests)) {
    const covering = [...run.lanes].filter((lane) => coverFor(lane, stock, now));
    // Emptying whole lanes frees them to take the last tasks of the others, until the very end.
    const lane = least(covering, (other) =>
      coverFor(other, stock, now) === 'front' ? -other.start : -other.openTasks,
    );
    if (lane === undefined) return 'out of tasks';
    const side = coverFor(lane, stock, now);
    const attempt = turn.start(lane, berth, now + run.taskTime(lane.batch, stock));
    lane.cover(attempt);
    if (side === 'front') lane.follow(attempt);
  }
  return 'full';
}

/** Returns whether the pool will be serving these runs. */
function rentNodes(runs: readonly Run[], stock: Stock, turn: Turn): boolean {
  const { now, fleet } = turn;
  if (stock.isBackingOff(now)) return false;
  const readyAt = stock.readyAt(now);
  const wanted = sum(runs, (run) => {
    return seatsWanted(run, stock, readyAt) / seats(stock.pool.allocatable, run.job.requests);
  });
  if (wanted === 0) return true;
  // A node that has come and seated nothing counts too: more like it would not help.
  const unused = sum(stock.berths, (berth) =>
    berth.liveNode && berth.bookings.size === 0 ? 1 : 0,
  );
  const missing = Math.ceil(wanted - unused - INSTANT);
  const count = Math.min(missing, stock.vacancies);
  for (let i = 0; i < count && !stock.isBackingOff(now); i++) turn.rent(fleet.open(stock));
  return count >= missing;
}

function seatsWanted(run: Run, stock: Stock, at: Seconds): number {
  let [fronts, backs] = [0, 0];
  for (const lane of run.lanes) {
    const side = coverFor(lane, stock, at);
    if (side === 'front') fronts += 1;
    if (side === 'back') backs += 1;
  }
  return fronts + Math.min(backs, run.spareLanes);
}
