import { fromMicros } from '../../api/money.ts';
import { groupBy, least } from '../../engine/lists.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { someOf } from '../../input/wording.ts';
import type { Comparison } from '../comparison.ts';
import type { Policy } from '../policy-names.ts';
import { difference } from '../rent-parts.ts';
import { type Saving, shareSaved, type Totals } from '../saving.ts';
import { counted } from './figures.ts';
import { baselineAssumption, poolAssumptions } from './saving-assumptions.ts';

/** A replay leaves out enough, such as image pulls and retries, to move the rent by this share. */
const NOISE = 0.05;
const FEW_JOBS = 30;
/** Past this share of the saving, the way in which the log ends is worth a warning. */
const LARGE_TAIL = 0.25;

const NAMES: Partial<Record<Policy, string>> = {
  karpenter: 'Karpenter',
  tuned: 'a tuned autoscaler',
  autoscaler: 'an autoscaler',
};

/** The saving in words, for the terminal and the page alike. */
export interface SavingText {
  readonly sentence: string;
  /** Each side's figures, under their headings. */
  readonly rows: readonly string[][];
  /** What a reader has to know before quoting the sentence. */
  readonly findings: readonly string[];
  readonly assumptions: readonly string[];
}

type Amount = (amount: Micros) => string;

/** `given` is what was assumed in reading the jobs. */
export function describeSaving(
  { saving, scenario }: Comparison,
  given: readonly string[],
): SavingText | undefined {
  if (!saving) return undefined;
  const baselines = shownBaselines(saving);
  const assumptions = [
    ...given,
    ...poolAssumptions(scenario),
    ...baselines.map((baseline) => baselineAssumption(baseline, saving)),
  ];
  if (saving.jobs === 0) {
    const sentence = 'No job finished on every side, so there is no saving to state.';
    return { sentence, rows: [], findings: leftOutFindings(saving), assumptions };
  }
  const decimals = baselines.every(({ rent }) => rent < 1e6) ? 4 : 2;
  const figure: Amount = (amount) =>
    fromMicros(amount)
      .toFixed(decimals)
      .replace(/^-(?=[0.]+$)/, '');
  const money: Amount = (amount) => `${figure(amount)} ${scenario.market.currency}`;
  return {
    sentence: sentenceOf(saving, money),
    rows: rowsOf(saving, figure),
    findings: findingsOf(saving, money),
    assumptions,
  };
}

/** The plain autoscaler is the least like what people run, so it is shown only where no other ran. */
export function shownBaselines({ baselines }: Saving): readonly Totals[] {
  const realistic = baselines.filter(({ policy }) => policy !== 'autoscaler');
  return realistic.length > 0 ? realistic : baselines;
}

function sentenceOf(saving: Saving, money: Amount): string {
  const { jobs, leftOut, operator } = saving;
  const which =
    leftOut.length === 0
      ? counted(jobs, 'job')
      : `${jobs} of ${counted(jobs + leftOut.length, 'job')}`;
  const against = shownBaselines(saving).map(
    (baseline) =>
      `against ${money(baseline.rent)} and ${counted(baseline.deadlinesMet, 'deadline')} ` +
      `under ${nameOf(baseline)}: ${differenceOf(operator, baseline)}`,
  );
  return (
    `The operator would have run ${which} for ${money(operator.rent)} in rent and met ` +
    `${counted(operator.deadlinesMet, 'deadline')}, ${against.join('; and ')}.`
  );
}

function differenceOf(operator: Totals, baseline: Totals): string {
  const share = shareSaved(operator, baseline);
  const percent = (100 * Math.abs(share)).toFixed(Math.abs(share) < 0.1 ? 1 : 0);
  if (Number(percent) === 0) return 'no saving';
  return `${percent}% ${share > 0 ? 'less' : 'more'} rent`;
}

function rowsOf(saving: Saving, figure: Amount): string[][] {
  const row = (baseline: Totals): string[] => {
    const { spot, packing, billingSteps } = difference(baseline.parts, saving.operator.parts);
    const saved = baseline.rent - saving.operator.rent;
    return [baseline.policy, ...[saved, spot, packing, billingSteps].map(figure)];
  };
  const headings = ['Against', 'Saved', 'From spot', 'From packing', 'From billing steps'];
  return [headings, ...shownBaselines(saving).map(row)];
}

function findingsOf(saving: Saving, money: Amount): string[] {
  const { jobs, operator, packedRent } = saving;
  const baselines = shownBaselines(saving);
  const waits = baselines.map(
    (baseline) =>
      `${roughly(baseline.medianTime)} and ${roughly(baseline.p95Time)} under ${nameOf(baseline)}`,
  );
  const findings = [
    warningOf(operator, least(baselines, ({ rent }) => rent) ?? operator),
    jobs < FEW_JOBS && 'These are too few jobs to judge a bill by. Replay some weeks of them.',
    ...leftOutFindings(saving),
    baselines.some(({ deadlinesMet }) => operator.deadlinesMet < deadlinesMet) &&
      'The operator met fewer deadlines.',
    `Half of the jobs were done within ${roughly(operator.medianTime)} and 95% within ${roughly(operator.p95Time)}, ` +
      `against ${waits.join(', and ')}.`,
    `With no idle time, the rent would be ${money(packedRent)}. That is if each job filled nodes of its cheapest pool, and only the seconds in which its tasks ran were billed.`,
    saving.isRerun &&
      'For the saving, each side has the same jobs and all of the pools. In the table of policies, each has every job, and autoscaler no spot nodes.',
  ];
  return findings.filter((finding) => finding !== false);
}

function warningOf(operator: Totals, cheapest: Totals): string | false {
  const share = shareSaved(operator, cheapest);
  const name = nameOf(cheapest);
  if (share <= -NOISE) return `On this workload the operator costs more than ${name}.`;
  if (share < NOISE) {
    return `The difference from ${name} is within the error of a replay, so do not count on a saving against it.`;
  }
  const tail =
    (cheapest.rentAfterArrivals - operator.rentAfterArrivals) / (cheapest.rent - operator.rent);
  return (
    tail > LARGE_TAIL &&
    `${Math.round(100 * Math.min(1, tail))}% of the saving comes after the last job has arrived. In real life later jobs would use those idle nodes, so replay a longer time.`
  );
}

function leftOutFindings({ leftOut }: Saving): string[] {
  return [...groupBy(leftOut, ({ cause }) => cause)].map(
    ([cause, jobs]) =>
      `Every rent leaves out ${counted(jobs.length, 'job')} (${cause}): ${someOf(jobs.map(({ name }) => name))}.`,
  );
}

function nameOf({ policy }: Totals): string {
  return NAMES[policy] ?? policy;
}

function roughly(time: Seconds): string {
  const step = time < 600 ? 1 : 60;
  return formatDuration(Math.round(time / step) * step);
}
