import { least, sum } from '../lists.ts';
import type { Micros, Pool, Seconds } from '../model.ts';
import type { FoundNode } from '../protocol.ts';
import { HOUR, INSTANT } from '../time.ts';
import { Berth, type Node } from './berth.ts';
import { Outlook } from './outlook.ts';
import { Stock } from './stock.ts';
import { isPrepaid } from './term.ts';

/** Every pool's berths, filed so that spare room is found without looking at them all. */
export class Fleet {
  /** Berths that changed since the dispatcher last took them from here. */
  readonly touched = new Set<Berth>();
  private readonly stocksByName = new Map<string, Stock>();
  private readonly berthsByNode = new Map<string, Berth>();
  private readonly misfiled = new Set<Berth>();
  /** Berths that changed since the outlook counted them. */
  private readonly miscounted = new Set<Berth>();
  private knownOutlook: Outlook | undefined;
  private berthsOpened = 0;

  /** The pools that take work, by name, so that no answer depends on the order of their making. */
  stocks: readonly Stock[] = [];
  pools: readonly Pool[] = [];

  /** What a second of every pool at its cap is worth. */
  get capacity(): Micros {
    return sum(this.stocks, ({ size, worth }) => size * worth);
  }

  stock(name: string): Stock | undefined {
    return this.stocksByName.get(name);
  }

  berthOf(nodeId: string): Berth | undefined {
    return this.berthsByNode.get(nodeId);
  }

  setPool(pool: Pool): Stock {
    const stock = this.stock(pool.name) ?? new Stock(pool);
    stock.pool = pool;
    stock.draining = false;
    this.stocksByName.set(pool.name, stock);
    this.poolChanged(stock);
    return stock;
  }

  drain(name: string): void {
    const stock = this.stock(name);
    if (stock === undefined) return;
    stock.draining = true;
    this.poolChanged(stock);
  }

  open(stock: Stock): Berth {
    const berth = new Berth(stock, this.berthsOpened++, this.markChanged);
    stock.berths.add(berth);
    return berth;
  }

  /** Opens a berth for a node that is there already. A node of no known pool is not ours to use. */
  adopt({ id, pool, rentedAt, state, allocatable }: FoundNode, now: Seconds): void {
    const stock = this.stock(pool);
    if (stock === undefined || this.berthsByNode.has(id)) return;
    const settlesAt = state === 'starting' ? Math.max(now, rentedAt + stock.pool.startupTime) : now;
    this.setNode(this.open(stock), { id, rentedAt, state, settlesAt, room: allocatable });
  }

  /** Gives up a berth that has neither a node nor work. */
  close(berth: Berth): void {
    const { stock } = berth;
    stock.berths.delete(berth);
    for (const ranking of [stock.spare, stock.spareLater, stock.spareInTheEnd])
      ranking.set(berth, undefined);
    this.misfiled.delete(berth);
    this.miscounted.delete(berth);
    this.knownOutlook?.forget(berth);
  }

  setNode(berth: Berth, node: Node | undefined): void {
    if (berth.node) this.berthsByNode.delete(berth.node.id);
    if (node) this.berthsByNode.set(node.id, berth);
    berth.node = node;
    berth.stock.overdue.delete(berth);
    berth.changed();
  }

  /** Brings every stock's rankings up to date. */
  refile(now: Seconds): void {
    if (this.misfiled.size === 0) return;
    for (const berth of this.misfiled) this.file(berth, now);
    this.misfiled.clear();
  }

  outlook(now: Seconds, step: Seconds): Outlook {
    if (this.knownOutlook?.step !== step) {
      this.knownOutlook = new Outlook(step);
      for (const { berths } of this.stocks) for (const berth of berths) this.miscounted.add(berth);
    }
    for (const berth of this.miscounted) {
      if (berth.stock.draining) continue;
      this.knownOutlook.count(berth, berth.isFallBack ? undefined : berth.term(now), now);
    }
    this.miscounted.clear();
    return this.knownOutlook;
  }

  private readonly markChanged = (berth: Berth): void => {
    this.touched.add(berth);
    this.misfiled.add(berth);
    this.miscounted.add(berth);
  };

  private file(berth: Berth, now: Seconds): void {
    const { stock } = berth;
    const term = berth.term(now);
    const usableFrom = Math.max(berth.readyAt(now), (term?.from ?? now) + stock.pool.startupTime);
    const spareAt = berth.calendar.firstSpareRoom(berth.node?.state === 'ready' ? now : usableFrom);
    const isSpare = spareAt <= now + INSTANT;
    const paidThrough = isPrepaid(stock.pool) ? Infinity : (term?.through ?? now);
    stock.spare.set(berth, isSpare ? paidThrough : undefined);
    stock.spareLater.set(berth, isSpare ? undefined : spareAt);
    const { fullUntil } = berth.calendar;
    stock.spareInTheEnd.set(berth, fullUntil > spareAt ? fullUntil : undefined);
  }

  private poolChanged(changed: Stock): void {
    this.stocks = [...this.stocksByName.values()]
      .filter((stock) => !stock.draining)
      .sort((a, b) => (a.pool.name < b.pool.name ? -1 : 1));
    this.pools = this.stocks.map((stock) => stock.pool);
    for (const stock of this.stocks) stock.worth = worthOf(stock.pool, this.pools) / HOUR;
    for (const berth of changed.berths) berth.changed();
    this.knownOutlook = undefined;
  }
}

/** A prepaid node is worth what the same computing power costs on demand, where it is sold so. */
function worthOf(pool: Pool, pools: readonly Pool[]): Micros {
  if (!isPrepaid(pool)) return pool.pricePerHour;
  const power = ({ allocatable, speed }: Pool): number => (allocatable.cpu ?? 1) * speed;
  const onDemand = pools.filter((other) => !isPrepaid(other) && other.capacityType !== 'spot');
  const cheapest = least(onDemand, (other) => other.pricePerHour / power(other));
  return cheapest ? (cheapest.pricePerHour * power(pool)) / power(cheapest) : pool.pricePerHour;
}
