import { toResources } from '../../api/pod-requests.ts';
import type { Resources } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';

/** What is left of a node once each of `taken` is gone, but no more of anything than `limit`. */
export function allocatableOn(
  node: Node,
  taken: readonly Resources[],
  limit: Resources,
): Resources {
  const allocatable = toResources(node.status?.allocatable);
  return mapAmounts(limit, (name, most) => {
    const used = taken.reduce((sum, requests) => sum + (requests[name] ?? 0), 0);
    // Rounded as quantities are, so that 8 less 0.1 and 0.9 is exactly 7.
    const left = Number(((allocatable[name] ?? 0) - used).toFixed(9));
    return Math.max(0, Math.min(most, left));
  });
}

/** `amounts`, lowered wherever `limit` names less. */
export function atMost(amounts: Resources, limit: Resources): Resources {
  return mapAmounts(amounts, (name, amount) => Math.min(amount, limit[name] ?? Infinity));
}

function mapAmounts(
  amounts: Resources,
  change: (name: string, amount: number) => number,
): Resources {
  return Object.fromEntries(Object.entries(amounts).map(([name, n]) => [name, change(name, n)]));
}
