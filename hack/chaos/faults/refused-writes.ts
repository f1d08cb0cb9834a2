import { sleep } from '../../../src/kube/waiting.ts';
import type { Arena } from '../arena.ts';
import type { Dice } from '../dice.ts';
import type { Call } from '../proxy.ts';
import type { Verb, Write } from '../refusals.ts';
import type { Fault } from './fault.ts';

const VERBS: Record<string, Verb> = {
  POST: 'create',
  PUT: 'update',
  PATCH: 'update',
  DELETE: 'delete',
};

/** In seconds. The API server reads its policies once a second. */
const POLICY_LAG = 1.5;
/** Some retries back off up to 10 s, and a pool that is not ready is checked again after 5 s. */
const RECOVERY = 6;

/** How long a refusal waits for its first write, and the most that it lasts after that. */
interface Timing {
  readonly patience: number;
  readonly longest: number;
}

async function refuse(
  { refusals, proxy }: Arena,
  dice: Dice,
  write: Write,
  { patience, longest }: Timing,
): Promise<boolean> {
  const isThatWrite = ({ method, resource, url }: Call): boolean =>
    VERBS[method] === write.verb && resource === write.resource && !url.includes('dryRun');
  const way = dice.pick(['rbac', 'Forbidden', 'Invalid'] as const) ?? 'rbac';
  const lift = await (way === 'rbac' ? refusals.byRbac(write) : refusals.byPolicy(write, way));
  const hasHit = await proxy.untilRefused(isThatWrite, patience);
  if (hasHit) await sleep(dice.between(0, longest));
  await lift();
  await sleep(POLICY_LAG);
  return hasHit;
}

function nameOf({ verb, resource }: Write): string {
  return `refused: ${verb} ${resource}`;
}

/** Tasks may have to wait for this write. */
function needed(verb: Verb, resource: string, weight = 1): Fault {
  const write = { verb, resource };
  const timing = { patience: 8, longest: 3 };
  return {
    name: nameOf(write),
    weight,
    strike: (arena, dice, delays) =>
      delays.during(() => refuse(arena, dice, write, timing), { recovery: RECOVERY }),
  };
}

/** No task may wait for this write, so its refusal can last longer, and excuses nothing. */
function incidental(verb: Verb, resource: string): Fault {
  const write = { verb, resource };
  const timing = { patience: 20, longest: 15 };
  return {
    name: nameOf(write),
    isNarrow: true,
    strike: (arena, dice) => refuse(arena, dice, write, timing),
  };
}

/** The rarer writes have more cards, since their refusal often finds nothing to hit. */
export const REFUSED_WRITES: Fault[] = [
  needed('create', 'nodes', 2),
  needed('update', 'nodes', 3),
  needed('delete', 'nodes', 3),
  needed('create', 'pods'),
  needed('update', 'pods'),
  needed('delete', 'pods', 2),
  needed('create', 'rentals', 2),
  needed('update', 'rentals/status'),
  needed('create', 'paralleljobs'),
  needed('update', 'paralleljobs'),
  needed('update', 'paralleljobs/status'),
  needed('update', 'leases'),
  incidental('update', 'rentals'),
  incidental('delete', 'rentals'),
  incidental('delete', 'paralleljobs'),
  incidental('update', 'instancepools'),
  incidental('update', 'instancepools/status'),
  incidental('create', 'accountingperiods'),
  incidental('update', 'accountingperiods/status'),
  incidental('create', 'ledgerpages'),
  incidental('update', 'ledgerpages'),
  incidental('create', 'events'),
];
