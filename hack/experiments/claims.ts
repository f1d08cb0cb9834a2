import { least, sum } from '../../src/engine/lists.ts';
import { BASELINES } from '../../src/simulator/policy-names.ts';
import { DISTRIBUTIONS, type Setting, type Subject } from './plan.ts';
import { type Goal, type Results, theoreticalRatio } from './results.ts';

/** A statement in the paper's text, the test that we put it to, and what we measured. */
export interface Claim {
  readonly experiment: string;
  readonly claim: string;
  readonly test: string;
  readonly held: boolean;
  readonly measured: string;
}

type Finding = Omit<Claim, 'experiment'>;

const GOALS = { objective: 'OBJ', revenue: 'REV' } as const;
const EACH_GOAL = Object.entries(GOALS) as [Goal, string][];

/** Every claim is about the `paper` policy. */
export function claims(results: Results): Claim[] {
  const experiments = { EXP1: exp1, EXP2: exp2, EXP3: exp3, EXP4: exp4, EXP5: exp5 };
  return Object.entries(experiments).flatMap(([experiment, judge]) =>
    judge(results).map((finding) => ({ experiment, ...finding })),
  );
}

function exp1(results: Results): Finding[] {
  const sweeps = DISTRIBUTIONS.map((arrivals) => results.plan.byLoad(arrivals));
  const normal = results.plan.byLoad('normal');
  const objective = (at: Setting): number => results.bounded(at, 'paper', 'objective');
  const objectives = sweeps.flat().map(objective);
  const perJob = normal.map(
    (at) => results.mean(at, 'paper', 'revenue') / at.jobsPerSlot / at.slots,
  );
  const gaps = normal.map((at) =>
    width(DISTRIBUTIONS.map((arrivals) => objective({ ...at, arrivals }))),
  );
  return [
    {
      claim: 'OBJ hardly moves with load',
      test: 'within 0.05',
      held: width(objectives) <= 0.05,
      measured: extent(objectives),
    },
    {
      claim: 'REV grows in step with load',
      test: 'REV a job within 10%',
      held: width(perJob) <= 0.1 * Math.max(...perJob),
      measured: `${extent(perJob, 2)} USD`,
    },
    ...EACH_GOAL.flatMap(([goal, name]) => {
      const ratios = sweeps.map((sweep) => sweep.map((at) => results.ratio(at, 'paper', goal)));
      const falls: Finding = {
        claim: `The ratio of ${name} falls with load`,
        test: 'last under first, for each distribution',
        held: ratios.every((each) => rise(each) < 0),
        measured: ratios.map((each) => ends(each)).join('; '),
      };
      return [nearTheBound(ratios.flat(), goal), falls];
    }),
    {
      claim: 'The arrival distribution matters little',
      test: 'OBJ within 0.02 at each load',
      held: Math.max(...gaps) <= 0.02,
      measured: `at most ${Math.max(...gaps).toFixed(3)} apart`,
    },
  ];
}

function exp2(results: Results): Finding[] {
  return EACH_GOAL.flatMap(([goal, name]) => {
    const ratios = results.plan.byDeadline().map((at) => results.ratio(at, 'paper', goal));
    const rises: Finding = {
      claim: `The ratio of ${name} rises with E`,
      test: 'last over first',
      held: rise(ratios) > 0,
      measured: ends(ratios),
    };
    return [rises, nearTheBound(ratios, goal)];
  });
}

function nearTheBound(ratios: readonly number[], goal: Goal): Finding {
  return {
    claim: `${GOALS[goal]} is near the optimum, far inside the ratio of ${theoreticalRatio(goal).toFixed(2)}`,
    test: 'ratio under 1.25',
    held: Math.max(...ratios) < 1.25,
    measured: extent(ratios),
  };
}

function exp3(results: Results): Finding[] {
  return (['wide', 'thin'] as const).flatMap((margins) => {
    const falling = results.plan.byWeight(margins).toReversed();
    const revenue = falling.map((at) => results.mean(at, 'paper', 'revenue'));
    const satisfaction = falling.map((at) => results.mean(at, 'paper', 'satisfaction'));
    const [early, late] = [rise(satisfaction.slice(0, 2)), rise(satisfaction.slice(-2))];
    return [
      {
        claim: `As θ falls REV falls (${margins} margins)`,
        test: 'by 1% from θ = 1 to 0',
        held: -rise(revenue) >= 0.01 * Math.max(...revenue),
        measured: `${ends(revenue, 0)} USD`,
      },
      {
        claim: `As θ falls SAT rises, and levels off (${margins} margins)`,
        test: 'by 0.01, less in the last step than the first',
        held: rise(satisfaction) >= 0.01 && late < early,
        measured: ends(satisfaction),
      },
    ];
  });
}

function exp4(results: Results): Finding[] {
  const loads = results.plan.byLoad('normal');
  const times = (subject: Subject): number[] =>
    loads.map((at) => results.mean(at, subject, 'cpuSeconds'));
  const [solver, online] = [times('bound'), times('paper')];
  const speedUps = solver.map((time, index) => time / (online[index] ?? NaN));
  const perJob = solver.map((time, index) => time / (loads[index]?.jobsPerSlot ?? NaN));
  return [
    {
      claim: "The optimum's time grows steeply with load",
      test: 'faster than the load',
      held: rise(perJob) > 0,
      measured: `${ends(solver, 1)} s`,
    },
    {
      claim: 'The algorithm is much faster',
      test: '10 times at the highest load',
      held: (speedUps.at(-1) ?? 0) >= 10,
      measured: `${ends(speedUps, 1)} times`,
    },
  ];
}

function exp5(results: Results): Finding[] {
  const periods = results.plan.byPeriod();
  if (periods.length === 0) return [];
  const mean = (subject: Subject, figure: Goal | 'satisfaction'): number =>
    sum(periods, (at) => results.mean(at, subject, figure)) / periods.length;
  const leads = EACH_GOAL.map(([goal, name]): Finding => {
    const rival = least(BASELINES, (each) => -mean(each, goal)) ?? BASELINES[0];
    const leadsAt = (at: Setting): boolean =>
      BASELINES.every((each) => results.mean(at, 'paper', goal) > results.mean(at, each, goal));
    const digits = goal === 'revenue' ? 0 : 3;
    return {
      claim: `It has the best ${name}`,
      test: 'above all six at every T',
      held: periods.every(leadsAt),
      measured: `at ${periods.filter(leadsAt).length} of ${periods.length}; mean ${mean('paper', goal).toFixed(digits)}, \`${rival}\` ${mean(rival, goal).toFixed(digits)}`,
    };
  });
  const generous = ['pd-large', 'edf', 'ontapra', 'dynalloc'] as const;
  const satisfy: Finding = {
    claim: 'Four baselines have a higher SAT',
    test: 'mean over T',
    held: generous.every((each) => mean(each, 'satisfaction') > mean('paper', 'satisfaction')),
    measured: (['paper', ...generous] as const)
      .map((each) => `\`${each}\` ${mean(each, 'satisfaction').toFixed(3)}`)
      .join(', '),
  };
  return [...leads, satisfy];
}

function width(values: readonly number[]): number {
  return Math.max(...values) - Math.min(...values);
}

function rise(values: readonly number[]): number {
  return (values.at(-1) ?? NaN) - (values[0] ?? NaN);
}

function extent(values: readonly number[], digits = 3): string {
  return `${Math.min(...values).toFixed(digits)} to ${Math.max(...values).toFixed(digits)}`;
}

function ends(values: readonly number[], digits = 3): string {
  return [values[0], values.at(-1)].map((value) => value?.toFixed(digits)).join(' → ');
}
