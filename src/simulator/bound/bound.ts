import type { Model, Highs } from 'highs';
import type { Micros } from '../../engine/model.ts';
import { inHindsight, type Scenario } from '../scenario.ts';
import { loadHighs } from './highs.ts';
import { scaled } from './program.ts';
import { relax, relaxationSize } from './relaxation.ts';

/** In jobs x slots to their deadline x pools. */
const LARGEST_RELAXATION = 300_000;

/** What no schedule can beat, even one that knows the future. */
export interface Bound {
  /** The paper's REV*. */
  readonly revenue: Micros;
  /** At the market's revenue weight. */
  readonly objective: number;
}

export class BoundTooLargeError extends Error {}

/** Throws BoundTooLargeError at once for a scenario that would take too long. */
export function checkBoundSize(scenario: Scenario): void {
  const size = relaxationSize(scenario);
  if (size <= LARGEST_RELAXATION) return;
  throw new BoundTooLargeError(
    `The bound is too large to solve: jobs x slots to their deadline x pools is ${size}, ` +
      `and the limit is ${LARGEST_RELAXATION}. Use fewer jobs or a longer slot.`,
  );
}

/** Solves the linear relaxation. `onRevenue` is called between its two solves. */
export async function solveBound(scenario: Scenario, onRevenue?: () => void): Promise<Bound> {
  checkBoundSize(scenario);
  const { program, revenue, satisfied } = relax(inHindsight(scenario));
  const { revenueWeight } = scenario.market;
  const jobs = scenario.jobs.length;
  if (satisfied.length === 0) return { revenue: 0, objective: 0 };
  // The solver's tolerances are absolute, so money is counted in typical coefficients.
  const unit = revenue.reduce((total, [, gain]) => total + Math.abs(gain), 1) / revenue.length;
  const highs = await loadHighs();
  return highs.withModel(program.toModel(scaled(revenue, 1 / unit)), (model) => {
    model.options.set({ output_flag: false });
    const best = Math.round(maximise(highs, model) * unit);
    onRevenue?.();
    const costs = program.costs([
      ...scaled(revenue, (jobs * revenueWeight) / Math.max(best, 1)),
      ...scaled(satisfied, 1 - revenueWeight),
    ]);
    model.changeColsCost({ kind: 'range', from: 0, to: costs.length - 1 }, costs);
    return { revenue: best, objective: maximise(highs, model) / jobs };
  });
}

function maximise(highs: Highs, model: Model): number {
  const { modelStatus } = model.run();
  if (modelStatus !== highs.constants.modelStatus.optimal) {
    throw new Error(`HiGHS did not solve the bound: it ended with status ${modelStatus}.`);
  }
  return Math.max(0, -model.getObjectiveValue());
}
