import type { Resources } from '../model.ts';
import { amountOf, podsPerNode, timesItFits, withPods } from '../resources.ts';

/** An amount of each of a node's resources, in the order of its `NodeSize`. */
export type Amounts = readonly number[];

const MOST_SIZES = 1000;
const byObject = new WeakMap<Resources, NodeSize>();
const byValue = new Map<string, NodeSize>();

/** A node's allocatable resources in a fixed order, so that a calendar can count in plain lists. */
export class NodeSize {
  readonly whole: Amounts;
  private readonly names: readonly string[];
  private readonly knownNeeds = new WeakMap<Resources, Amounts>();
  private readonly needsByValue = new Map<string, Amounts>();

  private constructor(private readonly allocatable: Resources) {
    const resources = withPods(allocatable);
    this.names = Object.keys(resources);
    this.whole = Object.values(resources);
  }

  /** Equal nodes share one, and with it what is known of each job's needs. */
  static of(allocatable: Resources): NodeSize {
    let size = byObject.get(allocatable);
    if (size) return size;
    const key = JSON.stringify(allocatable);
    size = byValue.get(key) ?? new NodeSize(allocatable);
    if (byValue.size >= MOST_SIZES) byValue.clear();
    byValue.set(key, size);
    byObject.set(allocatable, size);
    return size;
  }

  /** What one pod takes. One that needs a resource which the node lacks takes more than there is. */
  needs(requests: Resources): Amounts {
    let needs = this.knownNeeds.get(requests);
    if (needs === undefined) {
      const fits = podsPerNode(this.allocatable, requests) > 0;
      needs = this.names.map((name, i) =>
        fits ? amountOf(requests, name) : (this.whole[i] ?? 0) + 1,
      );
      needs = this.shared(needs);
      this.knownNeeds.set(requests, needs);
    }
    return needs;
  }

  /** Equal needs are one list, so that a calendar can tell how few shapes its pods have. */
  private shared(needs: Amounts): Amounts {
    if (this.needsByValue.size >= MOST_SIZES) this.needsByValue.clear();
    const known = this.needsByValue.get(needs.join()) ?? needs;
    this.needsByValue.set(needs.join(), known);
    return known;
  }
}

/** The used share of the resource that is most used. */
export function loadOf(free: Amounts, whole: Amounts): number {
  let load = 0;
  for (let i = 0; i < free.length; i++) {
    const all = whole[i] ?? 0;
    if (all > 0) load = Math.max(load, 1 - (free[i] ?? 0) / all);
  }
  return Math.min(1, load);
}

export function podsThatFit(free: Amounts, needs: Amounts): number {
  let most = Infinity;
  for (let i = 0; i < free.length; i++) {
    most = Math.min(most, timesItFits(free[i] ?? 0, needs[i] ?? 0));
  }
  return Math.max(0, most);
}

/** Adds the needs of `pods` pods to `amounts`, in place. */
export function addTo(amounts: number[], needs: Amounts, pods: number): void {
  for (let i = 0; i < amounts.length; i++) amounts[i] = (amounts[i] ?? 0) + pods * (needs[i] ?? 0);
}
