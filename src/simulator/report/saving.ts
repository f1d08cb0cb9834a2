import { fromMicros } from '../../api/money.ts';
import type { Micros, Pool, Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Comparison } from '../comparison.ts';
import type { Saving } from '../saving.ts';
import { counted } from './figures.ts';

/** A replay leaves out enough, such as image pulls and retries, to move the rent by this share. */
const NOISE = 0.05;
const FEW_JOBS = 30;
/** Past this share of the saving, the way in which the log ends is worth a warning. */
const LARGE_TAIL = 0.25;

/** The saving in words, for the terminal and the page alike. */
export interface SavingText {
  readonly sentence: string;
  /** What a reader has to know before quoting the sentence. */
  readonly findings: readonly string[];
  readonly assumptions: readonly string[];
}

/** `given` is what was assumed in reading the jobs. */
export function describeSaving(
  comparison: Comparison,
  given: readonly string[],
): SavingText | undefined {
  const { saving, scenario } = comparison;
  if (!saving) return undefined;
  const decimals = saving.autoscaler.rent < 1e6 ? 4 : 2;
  const money = (amount: Micros): string =>
    `${fromMicros(amount).toFixed(decimals)} ${scenario.market.currency}`;
  return {
    sentence: sentenceOf(saving, scenario.jobs.length, money),
    findings: findingsOf(saving, comparison, money),
    assumptions: [...given, ...poolAssumptions(comparison), autoscalerAssumption(saving)],
  };
}

function sentenceOf(saving: Saving, submitted: number, money: (amount: Micros) => string): string {
  const { jobs, operator, autoscaler } = saving;
  const which =
    jobs === submitted ? counted(jobs, 'job') : `${jobs} of ${counted(submitted, 'job')}`;
  return (
    `The operator would have run ${which} for ${money(operator.rent)} in rent and met ` +
    `${counted(operator.deadlinesMet, 'deadline')}, against ${money(autoscaler.rent)} and ` +
    `${counted(autoscaler.deadlinesMet, 'deadline')} under an autoscaler: ${differenceOf(saving)}.`
  );
}

/** Negative where the operator pays more. */
export function shareSaved({ operator, autoscaler }: Saving): number {
  return autoscaler.rent > 0 ? 1 - operator.rent / autoscaler.rent : 0;
}

function differenceOf(saving: Saving): string {
  const share = shareSaved(saving);
  const percent = (100 * Math.abs(share)).toFixed(Math.abs(share) < 0.1 ? 1 : 0);
  if (Number(percent) === 0) return 'no saving';
  return `${percent}% ${share > 0 ? 'less' : 'more'} rent`;
}

function findingsOf(
  saving: Saving,
  { scenario }: Comparison,
  money: (amount: Micros) => string,
): string[] {
  const { jobs, operator, autoscaler, packedRent } = saving;
  const share = shareSaved(saving);
  const tail =
    (autoscaler.rentAfterArrivals - operator.rentAfterArrivals) / (autoscaler.rent - operator.rent);
  const refused = scenario.jobs.length - jobs;
  const findings = [
    share <= -NOISE && 'On this workload the operator costs more than an autoscaler.',
    Math.abs(share) < NOISE &&
      'A difference this small is within the error of a replay, so do not count on a saving.',
    jobs < FEW_JOBS && 'So few jobs say little about a bill; replay some weeks of them.',
    share >= NOISE &&
      tail > LARGE_TAIL &&
      `${Math.round(100 * Math.min(1, tail))}% of the saving comes after the last job has arrived. In real life later jobs would use those idle nodes, so replay a longer time.`,
    refused > 0 &&
      `The operator turned down ${counted(refused, 'job')}, for the reasons below. Both rents leave ${refused === 1 ? 'it' : 'them'} out.`,
    operator.deadlinesMet < autoscaler.deadlinesMet && 'The operator met fewer deadlines.',
    `Half of the jobs were done within ${roughly(operator.medianTime)} and 95% within ${roughly(operator.p95Time)}, ` +
      `against ${roughly(autoscaler.medianTime)} and ${roughly(autoscaler.p95Time)} under the autoscaler.`,
    `The work itself is worth ${money(packedRent)}, with each job filling nodes of its cheapest pool and none ever idle.`,
    saving.isRerun &&
      "This autoscaler has the operator's jobs and all of its pools. The one in the table takes every job, and no spot nodes.",
  ];
  return findings.filter((finding) => finding !== false);
}

function poolAssumptions({ scenario: { pools, availability } }: Comparison): string[] {
  const range = (time: (pool: Pool) => Seconds): string => {
    const times = pools.map(time);
    return [...new Set([Math.min(...times), Math.max(...times)])].map(formatDuration).join(' to ');
  };
  const isNeverTaken = (pool: Pool): boolean =>
    pool.capacityType === 'spot' && !availability?.has(pool.name);
  return [
    `Both rent from the same ${counted(pools.length, 'pool')}, billed in steps of ${range(({ billing }) => billing.increment)}. ` +
      `A node takes ${range(({ startupTime }) => startupTime)} to start. Disks, traffic and discounts are left out.`,
    'A job may run on any pool that has room for it, whatever its architecture. Pods start at once and never fail.',
    ...(pools.some(isNeverTaken)
      ? ['Spot nodes are always to be had, and are never taken back.']
      : []),
  ];
}

function autoscalerAssumption({ idleTimeout }: Saving): string {
  const idle =
    idleTimeout === undefined
      ? '30s, or 10m if it is billed in steps that long'
      : formatDuration(idleTimeout);
  return (
    'The autoscaler starts every job at once on the cheapest type, moves no running pod, and ' +
    `keeps an empty node for ${idle} (--idle-timeout).`
  );
}

function roughly(time: Seconds): string {
  const step = time < 600 ? 1 : 60;
  return formatDuration(Math.round(time / step) * step);
}
