// How the engine expects a job or a run to end.
import type { Micros, Seconds } from './model.ts';

/** How a running job is now expected to end. */
export interface Forecast {
  readonly finish: Seconds;
  readonly cost: Micros;
}

/** How a run stands, and how it is expected to end. */
export interface RunView {
  readonly name: string;
  readonly pipeline?: string;
  readonly arrival: Seconds;
  readonly deadline: Seconds;
  /** How many earlier runs the forecast rests on. With none, it covers only the steps so far. */
  readonly earlierRuns: number;
  readonly forecast: Forecast;
  /** What its pods have cost so far. */
  readonly cost: Micros;
  readonly atRisk: boolean;
  /** Set once no further step is expected. One that comes after all opens the run again. */
  readonly finishedAt?: Seconds;
  /** In order of arrival, those that are still expected included. */
  readonly steps: readonly StepView[];
}

export interface StepView {
  readonly name: string;
  readonly state: 'expected' | 'active' | 'finished' | 'failed';
  /** Both are forecasts until they have come. */
  readonly arrival: Seconds;
  readonly end: Seconds;
  /** It lies on the chain of steps that decides when the run ends. */
  readonly isCritical: boolean;
}
