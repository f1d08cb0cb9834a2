import { marketOf, wholeNodePools } from '../workloads/market.ts';

/** A slot boundary. */
export const START = 1_800_000_000;

/** One task to a node, at 3.6 an hour: a thousand millionths a second. */
export function aPool(changes = {}) {
  return { ...wholeNodePools()[0], name: 'small', pricePerHour: 3_600_000, ...changes };
}

/** Times are counted from START. */
export function aJob(
  id,
  { at = 0, within = 3600, tasks = 1, taskDuration = 600, ...changes } = {},
) {
  return {
    id,
    arrival: START + at,
    deadline: START + at + within,
    work: { kind: 'fixed', tasks, taskDuration },
    requests: { cpu: 1 },
    value: 10_000_000,
    decay: [],
    speeds: {},
    allowSpot: true,
    ...changes,
  };
}

export function aScenario(jobs, changes = {}) {
  return { market: marketOf(86_400), pools: [aPool()], history: [], jobs, ...changes };
}
