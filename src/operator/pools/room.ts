import { toResources } from '../../api/pod-requests.ts';
import type { Resources } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';

const MOST_SHARED = 1000;
const sharedRooms = new Map<string, Resources>();

/** What is left of a node once each of `taken` is gone, but no more of anything than `limit`. */
export function roomOn(node: Node, taken: readonly Resources[], limit: Resources): Resources {
  const allocatable = toResources(node.status?.allocatable);
  const room = mapAmounts(limit, (name, most) => {
    const used = taken.reduce((sum, requests) => sum + (requests[name] ?? 0), 0);
    // Rounded as quantities are, so that 8 less 0.1 and 0.9 is exactly 7.
    const left = Number(((allocatable[name] ?? 0) - used).toFixed(9));
    return Math.max(0, Math.min(most, left));
  });
  return shared(room);
}

/** The engine remembers how each job fits each room object, so equal rooms should be one. */
function shared(room: Resources): Resources {
  const key = JSON.stringify(room);
  const known = sharedRooms.get(key);
  if (known) return known;
  if (sharedRooms.size >= MOST_SHARED) sharedRooms.clear();
  sharedRooms.set(key, room);
  return room;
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
