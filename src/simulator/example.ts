import type { Policy } from './policy-names.ts';
import type { Scenario } from './scenario.ts';
import { batchScenario } from './workloads/batch.ts';

export const EXAMPLE_POLICIES: readonly Policy[] = ['priced', 'paper', 'autoscaler'];

export const EXAMPLE_DESCRIPTION =
  'A generated example: six hours of batch jobs on four node sizes, billed by the hour.';

/** Small enough to run in a second or two. */
export function exampleScenario(seed: number): Scenario {
  return batchScenario({ seed, jobsPerHour: 30, mostTasks: 100, medianTaskDuration: 300 });
}
