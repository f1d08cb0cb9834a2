import type { Acceptance, Appraisal } from '../answer.ts';
import { timeToRun } from '../planning/forecast.ts';
import { largest } from '../lists.ts';
import { reliablePools } from '../planning/pools.ts';
import { asksForEarliest } from '../value.ts';
import { longestTask, mostTasks, speedOn, widest } from '../cost.ts';
import { ANY_PRICE } from '../learning/periods.ts';
import type { Cut, Job, Seconds, Terms } from '../model.ts';
import { summary } from '../planning/plan.ts';
import { tasksPerPodOf } from '../range-sizes.ts';
import { toOwnersTerms } from '../runs/terms.ts';
import { markedUp } from '../seller-terms.ts';
import { formatDuration, formatMoney } from '../wording.ts';
import { warnOfRent } from './dear-nodes.ts';
import { isPromisedEarly, type Proposal, type Situation } from './policy.ts';
import { termsOf } from './terms.ts';

export function acceptanceOf(
  stated: Job,
  job: Job,
  proposal: Proposal,
  cuts: readonly Cut[],
  situation: Situation,
): Acceptance {
  const { plan, appraisal } = proposal;
  const { run, market } = situation;
  const planned = { ...termsOf(job, proposal, cuts, situation), ...(run && { run }) };
  const terms = toOwnersTerms(stated, planned, market.slot);
  const sentences = [
    ...(explainLateness(terms, situation) ?? explainDuration(job, situation)),
    ...explainRun(job, terms),
    ...explainRanges(job, situation),
    ...explainCost(job, proposal, terms, market.currency),
    ...explainNodes(proposal),
    // A seller's rent is not her customers' business.
    ...(terms.seller ? [] : warnOfRent(job, plan, terms, situation)),
  ];
  return {
    accepted: true,
    terms,
    forecast: firstForecast(job, proposal, situation),
    appraisal,
    plannedRent: Math.round(plan.rent),
    plan: summary(plan),
    explanation: sentences.join(' '),
  };
}

export function explainSum(appraisal: Appraisal, verb: string, currency: string): string {
  const value = formatMoney(appraisal.value, currency);
  const bonus =
    appraisal.bonus >= ANY_PRICE ? 'without limit' : formatMoney(appraisal.bonus, currency);
  const capacity = formatMoney(appraisal.capacity, currency);
  return `value ${value} plus satisfaction bonus ${bonus} ${verb} the price of the capacity, ${capacity}`;
}

/** The late plan of a job that waits says only when it ends at the latest. */
function firstForecast(job: Job, { plan, settings }: Proposal, situation: Situation): Seconds {
  const { now, market, schedule, estimate } = situation;
  if (settings.waitsFor === undefined) return plan.finish;
  const pools = reliablePools(job, schedule).map(({ spec }) => spec);
  const speed = largest(pools, (pool) => speedOn(job, pool));
  const task = longestTask(job) / speed + estimate.margin.perTask;
  const backlog = { tasks: mostTasks(job), task, width: widest(job), running: 0 };
  return Math.min(plan.finish, now + timeToRun(job, backlog, pools, market));
}

function explainLateness(
  { promisedBy }: Terms,
  { missedDeadline = Infinity }: Situation,
): string[] | undefined {
  if (promisedBy <= missedDeadline) return undefined;
  const delay = formatDuration(Math.ceil(promisedBy - missedDeadline));
  return [`Its deadline cannot be met. It runs all the same, and is promised ${delay} later.`];
}

function explainDuration(job: Job, situation: Situation): string[] {
  const { estimate, market } = situation;
  if (estimate.basis === 'stated') {
    return estimate.allowance !== undefined || !asksForEarliest(job, market)
      ? []
      : [
          'Durations stated in its namespace have often been far off, so the promise is its deadline.',
        ];
  }
  if (estimate.basis === 'none') {
    return [
      'Nothing is known yet about how long its tasks take, so the promise is its deadline, and depends on what the first tasks show.',
    ];
  }
  const seconds = longestTask(job) / (estimate.tasksPerPod ?? 1);
  const task = formatDuration(seconds < 10 ? seconds : Math.round(seconds));
  const whatever = job.hasNoDuration ? '' : ', whatever they stated';
  const sentence = `Earlier jobs of its family took about ${task} for a task${whatever}.`;
  if (isPromisedEarly(job, situation) || !asksForEarliest(job, market)) return [sentence];
  return [sentence, 'They are too few to promise sooner than its deadline.'];
}

function explainRun({ step }: Job, { run }: Terms): string[] {
  if (step === undefined || run === undefined) return [];
  const spare = Math.floor(run.deadline - run.dueBy);
  const leaves = spare > 0 ? `, and leaves ${formatDuration(spare)} for later steps` : '';
  return [`It shares the deadline of run ${step.run}${leaves}.`];
}

function explainRanges(job: Job, { estimate: { tasksPerPod } }: Situation): string[] {
  if (tasksPerPod === undefined) return [];
  const tasks = tasksPerPod === 1 ? 'one task' : `${tasksPerPod} tasks`;
  return tasksPerPodOf(job) === 'auto'
    ? [`Its first pods run ${tasks} each, and later ones as many as suit the time that those take.`]
    : [`Each pod runs ${tasks}.`];
}

function explainCost(job: Job, proposal: Proposal, terms: Terms, currency: string): string[] {
  const { appraisal } = proposal;
  const { price, maxCost, seller } = terms;
  if (job.value !== undefined) {
    if (seller) return [`Its price is its value, ${formatMoney(appraisal.value, currency)}.`];
    const sum = `Its ${explainSum(appraisal, 'covers', currency)}.`;
    const isLoss = appraisal.value < appraisal.capacity;
    return isLoss ? [sum, 'It is taken at a loss, for the sake of satisfaction.'] : [sum];
  }
  const about = price === undefined ? '' : `, about ${formatMoney(price, currency)}`;
  const minimum = seller?.minimumPrice;
  const atLeast = minimum ? `, and at least ${formatMoney(minimum, currency)}` : '';
  const pays = `It has no value, so it pays for the node time that it uses${about}${atLeast}.`;
  if (maxCost === undefined) return [pays];
  const whose = job.maxCost === undefined ? 'the default maxCost' : 'its maxCost';
  return [
    pays,
    `It would be stopped at ${whose}, ${formatMoney(markedUp(maxCost, seller), currency)}.`,
  ];
}

function explainNodes({ plan, settings }: Proposal): string[] {
  const sentences: string[] = [];
  if (settings.waitsFor === 'spot') {
    sentences.push('It runs on spot nodes while there is time to fall back.');
  }
  if (settings.waitsFor === 'room') {
    sentences.push('Its tasks start early on shared nodes, and its plan is the fall-back.');
  }
  const kinds = plan.assignments.map(({ fit }) => fit.pool.spec);
  if (kinds.some((spec) => spec.existing)) {
    sentences.push('The promise is only as good as the room that others leave on existing nodes.');
  }
  if (kinds.some((spec) => spec.capacityType === 'spot')) {
    sentences.push('It has only spot nodes to run on, so an interruption may break the promise.');
  }
  return sentences;
}
