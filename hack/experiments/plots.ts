import { POLICIES } from '../../src/simulator/policy-names.ts';
import { COLOURS } from '../../src/simulator/report/plot.ts';
import { BASELINES } from '../../src/simulator/policy-names.ts';
import { figure, type Line, type Panel } from './figure.ts';
import { DISTRIBUTIONS, ENGINE_POLICIES, MARGINS, type Setting, type Subject } from './plan.ts';
import { type Goal, type Results, theoreticalRatio } from './results.ts';

const GOALS = ['objective', 'revenue'] as const;
const WITH_BOUND = [...ENGINE_POLICIES, 'bound'] as const;

const NAMES = {
  objective: 'OBJ',
  revenue: 'REV (USD)',
  satisfaction: 'SAT',
  jobsPerSlot: 'Jobs a slot',
  deadlineSlots: 'Possible execution times, E',
  revenueWeight: 'Revenue weight, θ',
  slots: 'Slots, T',
};

/** The settings along an x axis, and the parameter that they differ in. */
interface Sweep {
  readonly settings: readonly Setting[];
  readonly by: 'jobsPerSlot' | 'deadlineSlots' | 'revenueWeight' | 'slots';
}

/** Each experiment's figure as SVG, by file name. */
export function plots(results: Results): Record<string, string> {
  const hasTrace = results.plan.byPeriod().length > 0;
  return {
    'exp1.svg': figure(exp1(results), 3),
    'exp1-ratios.svg': figure(exp1Ratios(results), 3),
    'exp2.svg': figure(exp2(results), 2),
    'exp3.svg': figure(exp3(results), 2),
    'exp4.svg': figure(exp4(results), 1),
    ...(hasTrace && { 'exp5.svg': figure(exp5(results), 3) }),
  };
}

function exp1(results: Results): Panel[] {
  return GOALS.flatMap((goal) =>
    DISTRIBUTIONS.map((arrivals) => {
      const sweep: Sweep = { settings: results.plan.byLoad(arrivals), by: 'jobsPerSlot' };
      const guarantee = (at: Setting): number =>
        results.bounded(at, 'bound', goal) / theoreticalRatio(goal);
      return panel(`${arrivals} arrivals`, sweep, NAMES[goal], [
        ...lines(sweep, WITH_BOUND, (at, subject) => results.bounded(at, subject, goal)),
        { name: 'theoretical', colour: '#999', dashed: true, points: points(sweep, guarantee) },
      ]);
    }),
  );
}

function exp1Ratios(results: Results): Panel[] {
  return GOALS.flatMap((goal) =>
    DISTRIBUTIONS.map((arrivals) => {
      const sweep: Sweep = { settings: results.plan.byLoad(arrivals), by: 'jobsPerSlot' };
      return ratioPanel(results, sweep, goal, `${arrivals} arrivals`);
    }),
  );
}

function exp2(results: Results): Panel[] {
  const sweep: Sweep = { settings: results.plan.byDeadline(), by: 'deadlineSlots' };
  return GOALS.map((goal) => ratioPanel(results, sweep, goal, goal));
}

function exp3(results: Results): Panel[] {
  return MARGINS.flatMap((margins) => {
    const sweep: Sweep = { settings: results.plan.byWeight(margins), by: 'revenueWeight' };
    return (['revenue', 'satisfaction'] as const).map((name) =>
      panel(
        `${margins} margins`,
        sweep,
        NAMES[name],
        lines(sweep, ENGINE_POLICIES, (at, subject) => results.mean(at, subject, name)),
      ),
    );
  });
}

function exp4(results: Results): Panel[] {
  const sweep: Sweep = { settings: results.plan.byLoad('normal'), by: 'jobsPerSlot' };
  const times = lines(sweep, WITH_BOUND, (at, subject) => results.mean(at, subject, 'cpuSeconds'));
  return [{ ...panel('time for one period', sweep, 'CPU seconds', times), logarithmic: true }];
}

function exp5(results: Results): Panel[] {
  const sweep: Sweep = { settings: results.plan.byPeriod(), by: 'slots' };
  const subjects = [...ENGINE_POLICIES, ...BASELINES];
  return ([...GOALS, 'satisfaction'] as const).map((name) =>
    panel(
      name,
      sweep,
      NAMES[name],
      lines(sweep, subjects, (at, subject) => results.mean(at, subject, name)),
    ),
  );
}

/** The theoretical ratio is far off the scale, so it stands in the title. */
function ratioPanel(results: Results, sweep: Sweep, goal: Goal, title: string): Panel {
  return panel(
    `${title} (theory: ${theoreticalRatio(goal).toFixed(2)})`,
    sweep,
    `Ratio of ${goal === 'objective' ? 'OBJ' : 'REV'}`,
    lines(sweep, ENGINE_POLICIES, (at, subject) => results.ratio(at, subject, goal)),
  );
}

function panel(title: string, { by }: Sweep, y: string, drawn: Line[]): Panel {
  return { title, x: NAMES[by], y, lines: drawn };
}

function lines(
  sweep: Sweep,
  subjects: readonly Subject[],
  y: (at: Setting, subject: Subject) => number,
): Line[] {
  return subjects.map((subject) => ({
    name: subject,
    colour: COLOURS[POLICIES.findIndex((policy) => policy === subject)] ?? '#000',
    dashed: subject === 'bound',
    points: points(sweep, (at) => y(at, subject)),
  }));
}

function points({ settings, by }: Sweep, y: (at: Setting) => number): Line['points'] {
  return settings.map((at) => [at[by], y(at)]);
}
