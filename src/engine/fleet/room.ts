import type { Resources } from '../model.ts';
import { amountOf, seats, timesItFits, withPods } from '../resources.ts';

/** An amount of each of a room's resources, in the room's order. */
export type Amounts = readonly number[];

const rooms = new WeakMap<Resources, Room>();

/** A node's resources in a fixed order, so that a calendar can count in plain lists. */
export class Room {
  readonly whole: Amounts;
  private readonly names: readonly string[];
  private readonly knownNeeds = new WeakMap<Resources, Amounts>();

  private constructor(private readonly allocatable: Resources) {
    const resources = withPods(allocatable);
    this.names = Object.keys(resources);
    this.whole = Object.values(resources);
  }

  static of(allocatable: Resources): Room {
    let room = rooms.get(allocatable);
    if (room === undefined) rooms.set(allocatable, (room = new Room(allocatable)));
    return room;
  }

  /** What one task takes. One that needs something the room lacks takes more than there is. */
  needs(requests: Resources): Amounts {
    let needs = this.knownNeeds.get(requests);
    if (needs === undefined) {
      const isHeld = seats(this.allocatable, requests) > 0;
      needs = this.names.map((name, i) =>
        isHeld ? amountOf(requests, name) : (this.whole[i] ?? 0) + 1,
      );
      this.knownNeeds.set(requests, needs);
    }
    return needs;
  }

  /** The used share of the resource that is most used. */
  load(free: Amounts): number {
    let load = 0;
    for (let i = 0; i < free.length; i++) {
      const whole = this.whole[i] ?? 0;
      if (whole > 0) load = Math.max(load, 1 - (free[i] ?? 0) / whole);
    }
    return Math.min(1, load);
  }
}

export function freeSeats(free: Amounts, needs: Amounts): number {
  let most = Infinity;
  for (let i = 0; i < free.length; i++) {
    most = Math.min(most, timesItFits(free[i] ?? 0, needs[i] ?? 0));
  }
  return Math.max(0, most);
}

/** Adds `times` tasks' needs to `amounts`, in place. */
export function addTo(amounts: number[], needs: Amounts, times: number): void {
  for (let i = 0; i < amounts.length; i++) amounts[i] = (amounts[i] ?? 0) + times * (needs[i] ?? 0);
}
