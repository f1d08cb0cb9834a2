import { largest, least, sum } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { HOSTNAME } from '../placement/rules.ts';
import { labelOf } from '../placement/selectors.ts';
import type { Span } from '../schedule/records.ts';
import { draft } from './draft.ts';
import type { Opening } from './openings.ts';
import { type Assignment, type Plan, planOf } from './plan.ts';
import { vacanciesOf, withPurchase } from './vacancies.ts';
import { type Budget, type PoolFit, taskTime, type Workload } from './workload.ts';

/** What a job can use in one zone, or wherever one node label has one value. */
interface Domain {
  readonly openings: Opening[];
  readonly fits: PoolFit[];
  /** How many of the job's bookings are there already. */
  pods: number;
}

/** Drafts a plan, domain by domain where the job's topology asks for that. */
export function draftWithTopology(
  workload: Workload,
  openings: readonly Opening[],
  window: Span,
  now: Seconds,
): Plan | undefined {
  const { topology, budget } = workload;
  if (!topology || topology.kind === 'serial') return draft(workload, openings, window, now);
  const domains = domainsOf(workload, openings, topology.key);
  const draftIn = ({ fits, openings: own }: Domain, share: Budget): Plan | undefined =>
    draft({ ...workload, budget: share, fits }, own, window, now);

  if (topology.kind === 'together') {
    const plans = domains.flatMap((domain) => draftIn(domain, budget) ?? []);
    return least(plans, ({ rent }) => rent);
  }
  if (topology.kind === 'spread') return spreadEvenly(workload, domains, window, now);

  const usable = domains.filter((domain) => draftIn(domain, { items: 1, tasks: 1, width: 1 }));
  // With no label to tell the domains apart, one pod at a time is the only safe plan.
  if (usable.length === 0) {
    return draft({ ...workload, budget: { ...budget, width: 1 } }, openings, window, now);
  }
  for (let count = 1; count <= Math.min(usable.length, budget.width); count++) {
    const plan = draftShares(workload, usable.slice(0, count), 1, window, now);
    if (plan) return plan;
  }
  return undefined;
}

/** Gives every domain the same work, the same number of pods at a time, and the same start. */
function spreadEvenly(
  workload: Workload,
  domains: readonly Domain[],
  window: Span,
  now: Seconds,
): Plan | undefined {
  const { budget, fits } = workload;
  const used = withNodes(domains, workload).slice(0, Math.min(budget.width, budget.tasks));
  if (used.length === 0) return undefined;
  const start = largest(used, (domain) => soonestStart(domain, now), window.start);
  const oneByOne = largest(fits, (fit) => taskTime(fit, Math.ceil(budget.items / used.length)));
  const widest = Math.floor(budget.width / used.length);
  if (start >= window.end) return undefined;
  let width = Math.min(widest, Math.ceil(oneByOne / (window.end - start)));
  for (;;) {
    const plan = draftShares(workload, used, width, { start, end: window.end }, now);
    if (plan || width === widest) return plan;
    width = Math.min(widest, Math.ceil(1.25 * width));
  }
}

/** A cap may allow fewer nodes than there are domains. The scheduler counts only those with a node. */
function withNodes(domains: readonly Domain[], { fits, purchases }: Workload): Domain[] {
  const onePerPool = new Map(fits.map((fit) => [fit.pool, fit]));
  let vacancies = sum(onePerPool.values(), (fit) => vacanciesOf(fit, purchases));
  return domains.filter(({ openings }) => openings.length > 0 || vacancies-- > 0);
}

function soonestStart({ openings, fits }: Domain, now: Seconds): Seconds {
  const rentable = fits.filter((fit) => vacanciesOf(fit) > 0);
  const onNewNodes = rentable.map(({ pool, zone, notBefore }) =>
    Math.max(notBefore, pool.readyAt(now, zone)),
  );
  return onNewNodes.length > 0 ? Math.min(...onNewNodes) : (openings[0]?.start ?? Infinity);
}

/** Splits the work evenly over the domains, with `width` pods at a time in each. */
function draftShares(
  workload: Workload,
  domains: readonly Domain[],
  width: number,
  window: Span,
  now: Seconds,
): Plan | undefined {
  const assignments: Assignment[] = [];
  let { purchases } = workload;
  let { items, tasks } = workload.budget;
  for (const [done, { fits, openings }] of domains.entries()) {
    const left = domains.length - done;
    const budget = { items: Math.ceil(items / left), tasks: Math.ceil(tasks / left), width };
    const plan = draft({ ...workload, budget, fits, purchases }, openings, window, now);
    if (plan === undefined) return undefined;
    assignments.push(...plan.assignments);
    purchases = plan.assignments.reduce(withPurchase, purchases);
    items -= budget.items;
    tasks -= budget.tasks;
  }
  return planOf(assignments);
}

/** The domain of the task that the work follows comes first, then those with the fewest pods. */
function domainsOf(workload: Workload, openings: readonly Opening[], key: string): Domain[] {
  const domains = new Map<unknown, Domain>();
  const domainAt = (value: unknown): Domain | undefined => {
    if (value === undefined) return undefined;
    const domain = domains.get(value) ?? { openings: [], fits: [], pods: 0 };
    domains.set(value, domain);
    return domain;
  };
  const valueOn = (node: Opening['node']): unknown =>
    key === HOSTNAME ? node : labelOf(node.labels, key);

  for (const opening of openings) domainAt(valueOn(opening.node))?.openings.push(opening);
  for (const fit of workload.fits) {
    if (vacanciesOf(fit, workload.purchases) === 0) continue;
    if (key === HOSTNAME) domainAt(fit)?.fits.push({ ...fit, mostNodes: 1 });
    else domainAt(labelOf(fit.labels, key))?.fits.push(fit);
  }
  const { schedule, job, home } = workload;
  const bookings = schedule.jobs.byId.get(job.id)?.bookings ?? [];
  for (const [value, domain] of domains) {
    const pods = sum(bookings, (booking) => Number(valueOn(schedule.nodeOf(booking)) === value));
    domain.pods = home && valueOn(home) === value ? -1 : pods;
  }
  return [...domains.values()].sort((a, b) => a.pods - b.pods);
}
