import { obtainable, type Availability } from '../api/availability.ts';
import type { Pool, Seconds } from '../engine/model.ts';
import type { Agenda } from './agenda.ts';
import type { Random } from './random.ts';
import type { Scenario } from './scenario.ts';
import type { Scheduler } from './scheduler.ts';

export interface Rental {
  readonly id: string;
  readonly pool: Pool;
  readonly start: Seconds;
  /** Infinity while the node is held. */
  end: Seconds;
  /** The provider took it back. */
  lost: boolean;
}

interface Stock {
  readonly pool: Pool;
  readonly availability: Availability | undefined;
  readonly held: Set<Rental>;
}

/** The simulated provider: it starts nodes, refuses them, and takes them back. */
export class Cloud {
  private readonly stocks: ReadonlyMap<string, Stock>;
  private readonly byId = new Map<string, Rental>();

  constructor(
    scenario: Scenario,
    private readonly agenda: Agenda,
    private readonly scheduler: Scheduler,
    private readonly random: Random,
  ) {
    this.stocks = new Map(
      scenario.pools.map((pool) => [
        pool.name,
        { pool, availability: scenario.availability?.get(pool.name), held: new Set() },
      ]),
    );
    for (const stock of this.stocks.values()) {
      if (stock.pool.existing) this.handOver(stock);
      else this.planShortages(stock);
    }
  }

  rental(id: string): Rental {
    const rental = this.byId.get(id);
    if (!rental) throw new Error(`The policy used node ${id}, which it never rented.`);
    return rental;
  }

  rent(id: string, poolName: string): void {
    const stock = this.stock(poolName);
    const { now } = this.agenda;
    if (stock.availability && stock.held.size >= obtainable(stock.availability, now)) {
      this.agenda.add(now, () => this.scheduler.purchaseFailed(id, this.agenda.now));
      return;
    }
    const rental = this.open(id, stock);
    this.agenda.add(now + stock.pool.startupTime, () => {
      if (stock.held.has(rental)) this.scheduler.nodeReady(id, this.agenda.now);
    });
  }

  release(id: string): void {
    const rental = this.rental(id);
    this.agenda.add(this.agenda.now + rental.pool.releaseTime, () => this.close(rental));
  }

  /** Whether any node is still being paid for. */
  isBilling(): boolean {
    return [...this.stocks.values()].some(({ pool, held }) => !pool.existing && held.size > 0);
  }

  /** Ends the rentals that are still open, and returns every one. */
  shutDown(): Rental[] {
    const rentals = [...this.byId.values()];
    for (const rental of rentals) rental.end = Math.min(rental.end, this.agenda.now);
    return rentals;
  }

  private stock(poolName: string): Stock {
    const stock = this.stocks.get(poolName);
    if (!stock) throw new Error(`The policy used pool ${poolName}, which does not exist.`);
    return stock;
  }

  private open(id: string, { pool, held }: Stock): Rental {
    const rental = { id, pool, start: this.agenda.now, end: Infinity, lost: false };
    held.add(rental);
    this.byId.set(id, rental);
    return rental;
  }

  private close(rental: Rental): void {
    if (!this.stock(rental.pool.name).held.delete(rental)) return;
    rental.end = this.agenda.now;
    this.scheduler.nodeGone(rental.id, this.agenda.now);
  }

  /** With no cluster to count them in, an existing pool has `maxNodes` nodes. */
  private handOver(stock: Stock): void {
    const { name, maxNodes } = stock.pool;
    for (let n = 1; n <= maxNodes; n++) {
      const { id, start } = this.open(`${name}-existing-${n}`, stock);
      this.scheduler.addNode({ id, pool: name, rentedAt: start, state: 'ready' }, start);
    }
  }

  private planShortages({ availability, held }: Stock): void {
    availability?.nodes.forEach((nodes, step) => {
      const at = availability.from + step * availability.step;
      if (at <= this.agenda.now || nodes >= (availability.nodes[step - 1] ?? 0)) return;
      this.agenda.add(at, () => {
        for (const rental of this.random.sample(held, held.size - nodes)) {
          rental.lost = true;
          this.close(rental);
        }
      });
    });
  }
}
