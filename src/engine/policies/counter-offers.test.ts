import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cases, runsOf, SEEDS } from '../testing/arbitraries.ts';
import { DOLLAR, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

/** The job as its owner creates it again, `delay` later. */
function withOffer(rejected, { value, deadline }, delay = 0) {
  const arrival = rejected.arrival + delay;
  return {
    ...rejected,
    id: `${rejected.id}-again`,
    arrival,
    deadline: arrival + (deadline ?? rejected.deadline - rejected.arrival),
    ...(value !== undefined && { value, decay: [] }),
  };
}

describe('an offered deadline', () => {
  it.each([1, MINUTE, 10 * MINUTE])('holds at any time in a slot of %i s', (slot) => {
    const newWorld = () => new World(market({ slot }), [pool({ startupTime: 90 })]);
    const hasty = job({ deadline: T0 + MINUTE });
    const { counterOffer } = newWorld().submit(hasty);

    for (let delay = 0; delay <= slot; delay += slot / 20) {
      const again = withOffer(hasty, counterOffer, delay);
      const answeredLate = newWorld().runUntil(again.arrival + 3);
      expect(answeredLate.submit(again), `after ${delay} s`).toMatchObject({ accepted: true });
    }
  });

  it('is not made to a job that its maxCost would then turn away', () => {
    const hasty = job({ value: undefined, maxCost: DOLLAR / 10, deadline: T0 + MINUTE });
    const answer = new World(market(), [pool()]).submit(hasty);
    expect(answer.reason).toBe('DeadlineTooSoon');
    expect(answer.counterOffer).toBeUndefined();
    expect(answer.explanation).toContain('Its maxCost of 0.10 USD is too low as well');
  });

  it('is made to a job whose own has passed, which is told so', () => {
    const answer = new World(market(), [pool()]).submit(job({ deadline: T0 - HOUR }));
    expect(answer.explanation).toMatch(/^Its deadline is in the past\. It would be accepted with/);
  });
});

describe('an offered value', () => {
  const cheap = job({ id: 'cheap', value: 1, work: fixed(4, HOUR) });

  it('holds though the rejected job lowers the bonus', () => {
    const world = new World(market({ revenueWeight: 0.5 }), [pool()]);
    world.accept(job({ id: 'first', value: 1.8 * DOLLAR, work: fixed(4, HOUR) }));
    const later = { ...cheap, arrival: T0 + 12 * HOUR, deadline: T0 + 14 * HOUR };
    const { reason, counterOffer, appraisal } = world.submit(later);
    expect(reason).toBe('ValueTooLow');

    const answer = world.accept(withOffer(later, counterOffer, 10));
    expect(answer.appraisal.bonus).toBe(appraisal.bonus / 2);
  });

  it.each([
    [2 * DOLLAR, { value: 1_100_000 }],
    [1_050_000, { value: 1_050_000 }],
    [900_000, undefined],
  ])('stays within a maxCost of %i micros', (maxCost, expected) => {
    const answer = new World(market(), [pool()]).submit({ ...cheap, maxCost });
    expect(answer.reason).toBe('ValueTooLow');
    expect(answer.counterOffer).toEqual(expected);
  });
});

describe.each(SEEDS)('a counter-offer, seed %i', (seed) => {
  it('is accepted in the state in which it was made', () => {
    const reasons = new Set();
    const maxCosts = fc.constantFrom(undefined, undefined, DOLLAR / 2, 3 * DOLLAR);
    fc.assert(
      fc.property(cases, maxCosts, ({ market, pools, jobs }, maxCost) => {
        const world = new World(market, pools);
        for (const job of jobs.map((each) => ({ ...each, maxCost }))) {
          if (job.arrival > world.now) world.runUntil(job.arrival);
          const { reason, counterOffer } = world.engine.quote(job, world.now).answer;
          if (counterOffer) {
            const { answer } = world.engine.quote(withOffer(job, counterOffer), world.now);
            expect(answer).toMatchObject({ accepted: true });
            reasons.add(reason);
          }
          world.submit(job);
        }
      }),
      runsOf(seed),
    );
    expect(reasons).toEqual(new Set(['ValueTooLow', 'DeadlineTooSoon', 'NoCapacity']));
  });

  it('is nearly always accepted 45 s after the rejection, under the default policy', () => {
    const answers = fc.sample(cases, { seed, numRuns: 300 }).flatMap(({ market, pools, jobs }) => {
      const world = new World({ ...market, policy: 'priced' }, pools);
      for (const job of jobs) {
        const { counterOffer } = world.submit(job);
        if (counterOffer) return world.submit(withOffer(job, counterOffer, 45));
      }
      return [];
    });
    expect(answers.length).toBeGreaterThan(100);
    expect(answers.filter(({ accepted }) => accepted).length).toBeGreaterThan(
      0.97 * answers.length,
    );
  });
});
