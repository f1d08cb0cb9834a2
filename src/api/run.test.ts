import { describe, expect, it } from 'vitest';
import { LABELS } from './names.ts';
import { stepOf } from './run.ts';
import { runProgress } from './run-status.ts';
import { jobManifest, template } from './testing/builders.ts';

const IN_RUN = { [LABELS.run]: 'mon', [LABELS.pipeline]: 'nightly' };

describe("a job's step", () => {
  it('is none without a run', () => {
    const labels = { ...IN_RUN, [LABELS.run]: '' };
    expect(stepOf(jobManifest({}, { labels }))).toBeUndefined();
  });

  it.each(['fit', 'nightly.fit'])('is named after the family %s', (family) => {
    const labels = { ...IN_RUN, [LABELS.family]: family };
    const step = { run: 'mon', pipeline: 'nightly', name: 'fit' };
    expect(stepOf(jobManifest({}, { labels }))).toEqual(step);
    expect(stepOf(jobManifest({ template: { ...template(), metadata: { labels } } }))).toEqual(
      step,
    );
  });

  it('follows from the program if it has no name, whatever the build', () => {
    const nameOf = (container) =>
      stepOf(jobManifest({ template: template({}, container) }, { labels: IN_RUN })).name;
    const fit = nameOf({ image: 'example.com/lab/model:1', args: ['fit'] });

    expect(fit).toMatch(/^model-/);
    expect(nameOf({ image: 'example.com/lab/model:2', args: ['fit'] })).toBe(fit);
    expect(nameOf({ image: 'example.com/lab/model:1', args: ['plot'] })).not.toBe(fit);
  });
});

describe("a run's progress", () => {
  const forecast = { finish: 60, cost: 4e6 };
  const view = { deadline: 90, earlierRuns: 1, forecast, cost: 2e6, atRisk: false, steps: [] };

  it("shows a customer nothing of the seller's cost", () => {
    expect(runProgress(view, { markup: 0.5, minimumPrice: 0 }, 0)).toMatchObject({
      cost: 3,
      forecast: { cost: 6 },
    });
  });

  it("has no forecast in a pipeline's first run", () => {
    expect(runProgress({ ...view, earlierRuns: 0 }, undefined, 0).forecast).toBeUndefined();
  });

  it('keeps the critical and the active steps of a long list, in their order', () => {
    const steps = Array.from({ length: 300 }, (_, n) => ({
      name: `step-${n}`,
      state: n === 200 ? 'active' : 'finished',
      arrival: n,
      end: n + 1,
      isCritical: n === 299,
    }));
    const shown = runProgress({ ...view, steps }, undefined, 0);

    expect([shown.steps.length, shown.moreSteps]).toEqual([100, 200]);
    expect(shown.steps.slice(-2).map(({ name }) => name)).toEqual(['step-200', 'step-299']);
  });
});
