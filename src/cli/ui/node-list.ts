import { parseDuration } from '../../api/duration.ts';
import { fromMicros } from '../../api/money.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { toStoredPlan } from '../../api/stored-plan.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { groupBy, largest, sum } from '../../engine/lists.ts';
import type { Resources, Seconds } from '../../engine/model.ts';
import { podsPerNode } from '../../engine/resources.ts';
import { HOUR } from '../../engine/time.ts';
import { keyOf } from '../../kube/kinds.ts';
import type { ServedJob, ServedRental } from '../../operator/kinds.ts';
import { priceOf, readMeter } from '../../operator/rentals/meter.ts';
import type { NodeList, NodeRow, Span } from '../../ui/protocol.ts';
import { optionalTime } from './job-list.ts';
import { pageOf } from './paging.ts';
import { flatten } from './spans.ts';
import { LONGEST_REACH, type Stretch, type Work } from './work-log.ts';

/** Unless the user says otherwise, the view reaches this far at most, and is at least this wide. */
const USUAL_REACH: Seconds = 6 * HOUR;
const NARROWEST: Seconds = 60;

const ORDER: readonly NodeRow['state'][] = [
  'Ready',
  'Existing',
  'Starting',
  'Planned',
  'Releasing',
  'Released',
];

export interface Sources {
  readonly rentals: readonly ServedRental[];
  readonly jobs: readonly ServedJob[];
  readonly work: Work;
  readonly currency: string;
  readonly now: Seconds;
}

/** A node whose spans may still overlap. */
interface Lane extends NodeRow {
  readonly pricePerHour: number;
}

/** A reservation. `node` is a Rental's `plannedNode`, or the name of an existing node. */
interface Planned extends Span {
  readonly pool: string;
  readonly node: string;
}

/** Every node with paid time or work within `reach` of now. Without one, the view fits them. */
export function nodeList(sources: Sources, query: { reach?: Seconds; page: number }): NodeList {
  const { now, currency } = sources;
  const reach = Math.min(query.reach ?? USUAL_REACH, LONGEST_REACH);
  const window = { from: now - reach, until: now + reach };
  const lanes = lanesOf(sources, window.from)
    .map((lane) => {
      const spans = flatten(lane.spans, window);
      const running = spans.find(({ use, until }) => use === 'running' && until === now);
      return { ...lane, spans, running };
    })
    .filter(({ spans }) => spans.length > 0)
    .sort(byStateAndStart);
  const held = lanes.filter(({ state }) => ['Starting', 'Ready', 'Releasing'].includes(state));
  const fitted = {
    from: now - largest(lanes, ({ spans }) => now - (spans[0]?.from ?? now), NARROWEST / 2),
    until: largest(lanes, ({ spans }) => spans.at(-1)?.until ?? now, now + NARROWEST / 2),
  };
  return {
    now,
    currency,
    ...(query.reach === undefined ? fitted : window),
    held: held.length,
    planned: lanes.filter(({ state }) => state === 'Planned').length,
    rentPerHour: sum(held, ({ pricePerHour }) => pricePerHour),
    ...pageOf(lanes, query.page),
  };
}

function byStateAndStart(a: Lane, b: Lane): number {
  const later = (a.spans[0]?.from ?? 0) - (b.spans[0]?.from ?? 0);
  return (
    ORDER.indexOf(a.state) - ORDER.indexOf(b.state) || (a.state === 'Released' ? -later : later)
  );
}

function lanesOf(sources: Sources, since: Seconds): Lane[] {
  const { rentals, jobs, work, now } = sources;
  const plans = groupBy(
    jobs.flatMap((job) => reservationsOf(job, now)),
    ({ pool, node }) => `${pool}/${node}`,
  );
  const stretches = groupBy(work.stretches, ({ node }) => node);
  const workOn = (node = '', room?: Resources): Span[] =>
    take(stretches, node).flatMap((stretch) => spansOf(stretch, room, now));

  // Live rentals go first, since a released one may have had the same node's name.
  const rented = rentals
    .filter(({ status }) => (optionalTime(status?.releasedAt) ?? now) > since - HOUR)
    .sort((a, b) => Number(isLeaving(a)) - Number(isLeaving(b)))
    .map((rental) => {
      const { spec, status } = rental;
      const planned = isLeaving(rental)
        ? []
        : take(plans, `${spec.pool}/${spec.plannedNode ?? ''}`);
      return rentedLane(rental, [...workOn(status?.node, spec.allocatable), ...planned], sources);
    });
  const unrented = [...plans].map(([id, planned]): Lane => {
    const { pool = '', node = '' } = planned[0] ?? {};
    const lane = { id, pool, pricePerHour: 0 };
    if (!/^\d+$/.test(node)) {
      return { ...lane, name: node, state: 'Existing', spans: [...workOn(node), ...planned] };
    }
    const orderedFor = [...new Set(planned.flatMap(({ jobs }) => jobs))];
    return { ...lane, state: 'Planned', orderedFor, spans: planned };
  });
  const rentedNames = new Set(rentals.map(({ status }) => status?.node));
  const others = [...stretches.keys()]
    .filter((name) => !rentedNames.has(name))
    .map((name): Lane => ({
      id: name,
      name,
      pool: '',
      state: 'Existing',
      pricePerHour: 0,
      spans: workOn(name),
    }));
  return [...rented, ...unrented, ...others];
}

/** `room` is known only of a rented node. */
function spansOf(stretch: Stretch, room: Resources | undefined, now: Seconds): Span[] {
  const { job, use, pods, requests, from, until, expectedUntil = now } = stretch;
  const jobs = [job];
  const share = room && pods / Math.max(1, podsPerNode(room, requests));
  const past = {
    use,
    from,
    until: until ?? now,
    jobs,
    load: use === 'running' ? share : undefined,
  };
  if (until !== undefined) return [past];
  return [past, { use: 'planned', from: now, until: expectedUntil, jobs }];
}

function take<T>(groups: Map<string, T[]>, key: string): T[] {
  const taken = groups.get(key) ?? [];
  groups.delete(key);
  return taken;
}

function isLeaving({ status }: ServedRental): boolean {
  return status?.phase === 'Releasing' || status?.phase === 'Released';
}

function rentedLane(rental: ServedRental, busy: readonly Span[], { work, now }: Sources): Lane {
  const { metadata, spec, status = {} } = rental;
  const { seconds, cost } = readMeter(spec, status, now);
  const rentedAt = parseTimestamp(spec.rentedAt);
  const paidUntil = rentedAt + seconds;
  const dueAt = rentedAt + parseDuration(spec.startupTime);
  const readyAt =
    optionalTime(status.readyAt) ?? (isLeaving(rental) ? paidUntil : Math.max(now, dueAt));
  const known = Math.min(
    work.completeSince,
    optionalTime(status.releasedAt) ?? Infinity,
    paidUntil,
  );
  const paid: Span[] = [
    { use: 'starting', from: rentedAt, until: readyAt, jobs: [] },
    { use: 'unknown', from: readyAt, until: known, jobs: [] },
    { use: 'idle', from: readyAt, until: paidUntil, jobs: [] },
  ];
  return {
    id: metadata.name,
    name: status.node ?? metadata.name,
    pool: spec.pool,
    state: status.phase ?? 'Starting',
    orderedFor: spec.jobs,
    rent: fromMicros(cost),
    pricePerHour: priceOf(spec, status),
    spans: [...paid, ...busy],
  };
}

function reservationsOf({ metadata, status }: ServedJob, now: Seconds): Planned[] {
  if (!status?.schedule || hasEnded(status)) return [];
  const jobs = [keyOf(metadata)];
  return toStoredPlan(status.schedule).reservations.flatMap(
    ({ pool, nodes, start, tasks, taskTime }) => {
      const span = {
        use: 'planned',
        from: Math.max(start, now),
        until: start + tasks * taskTime,
        jobs,
      } as const;
      return nodes.map((node) => ({ ...span, pool, node }));
    },
  );
}
