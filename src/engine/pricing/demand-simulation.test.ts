import { expect, it } from 'vitest';
import { DemandSimulation } from './demand-simulation.ts';

it('values idle time that spares later work a wait, by how impatient that work is', () => {
  const gain = (impatience: number) => {
    const futures = [[1, 0, 0, 0, 0, 0]];
    const simulation = new DemandSimulation(
      { futures, billingSteps: 6, impatience },
      [0, 2, 2, 2, 2, 2],
    );
    return -simulation.lossFrom([1, 2, 2, 2, 2, 2]);
  };
  expect(gain(0)).toBeCloseTo(0);
  expect(gain(0.1)).toBeCloseTo(0.1);
});
