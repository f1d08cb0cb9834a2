import type { Pool, Seconds } from '../model.ts';

/** After this many of a pool's machines have refused a job's pods, it rents no more from it. */
const MOST_MACHINES = 2;
/** After this many pools have, it rents from none. */
const MOST_POOLS = 3;
const REMEMBERED_FOR: Seconds = 300;

/** The machines on which one job's pods could not run, for a cause that no plan foresaw. */
export class Refusals {
  private readonly byMachine = new Map<string, { pool: Pool; at: Seconds }>();
  private barredPools: readonly string[] = [];

  has(machine: string): boolean {
    return this.byMachine.has(machine);
  }

  mayRentFrom(pool: string): boolean {
    return this.barredPools.length < MOST_POOLS && !this.barredPools.includes(pool);
  }

  add(machine: string, pool: Pool, at: Seconds): void {
    this.byMachine.set(machine, { pool, at });
    this.barPools();
  }

  /** Forgets the old ones, and those that cost no rent to try again. Returns whether there were any. */
  forgetSome(now: Seconds): boolean {
    const before = this.byMachine.size;
    for (const [machine, { pool, at }] of this.byMachine) {
      if (pool.existing || now - at >= REMEMBERED_FOR) this.byMachine.delete(machine);
    }
    if (this.byMachine.size === before) return false;
    this.barPools();
    return true;
  }

  private barPools(): void {
    const counts = new Map<string, number>();
    for (const { pool } of this.byMachine.values()) {
      counts.set(pool.name, (counts.get(pool.name) ?? 0) + 1);
    }
    const barred = [...counts].filter(([, count]) => count >= MOST_MACHINES);
    this.barredPools = barred.map(([name]) => name);
  }
}
