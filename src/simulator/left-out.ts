import { mayRunOn } from '../engine/cost.ts';
import { groupBy } from '../engine/lists.ts';
import type { Job, Pool } from '../engine/model.ts';
import { zonesFor } from '../engine/placement/selectors.ts';
import { amountOf } from '../engine/resources.ts';
import { someOf } from '../input/wording.ts';
import type { Outcome, SimulationResult } from './result.ts';

/** A job that is not compared, since one side did not finish it. */
export interface LeftOut {
  readonly name: string;
  readonly cause: string;
}

export function unfinishedIn(run: SimulationResult): LeftOut[] {
  return run.outcomes
    .filter(({ finishedAt }) => finishedAt === Infinity)
    .map((outcome) => ({ name: outcome.job.id, cause: causeOf(outcome, run) }));
}

function causeOf({ job, verdict, isStopped }: Outcome, run: SimulationResult): string {
  if (isStopped) return 'stopped unfinished at its maxCost';
  if (verdict.accepted) return `never finished under ${run.policy}`;
  if (verdict.reason !== 'FitsNoPool') return `turned down as ${verdict.reason}`;
  return `turned down as FitsNoPool, since ${whyFitsNoPool(job, run.scenario.pools)}`;
}

/** Names the jobs that no policy can run, for each cause. */
export function misfitNotes(jobs: readonly Job[], pools: readonly Pool[]): string[] {
  const misfits = jobs.filter((job) => !pools.some((pool) => mayRunOn(job, pool)));
  return [...groupBy(misfits, (job) => whyFitsNoPool(job, pools))].map(
    ([cause, group]) =>
      `cannot run ${group.length} (${cause}): ${someOf(group.map(({ id }) => id))}`,
  );
}

function whyFitsNoPool(job: Job, pools: readonly Pool[]): string {
  const selected = pools.filter((pool) => zonesFor(job, pool).length > 0);
  if (selected.length === 0) return `no pool has the labels that it selects (${selectorOf(job)})`;
  const which = selected.length < pools.length ? 'no pool that it selects' : 'no pool';
  for (const [name, amount] of Object.entries(job.requests)) {
    const most = Math.max(...selected.map(({ allocatable }) => amountOf(allocatable, name)));
    if (most < amount) return `${which} has ${most > 0 ? 'enough ' : ''}${name}`;
  }
  return `${which} meets all of its needs`;
}

function selectorOf({ placement }: Job): string {
  const requirements = placement?.nodeAffinity?.flat(2) ?? [];
  return requirements
    .map(({ key, operator, values = [] }) => [key, operator, ...values].join(' '))
    .join(', ');
}
