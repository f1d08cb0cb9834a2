import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type Case, cases, runsOf, SEEDS } from './testing/arbitraries.ts';
import { expectBoundsHeld, expectPromisesKept } from './testing/audit.ts';
import { World } from './testing/world.ts';

function play({ market, pools, jobs }: Case, count = jobs.length) {
  const world = new World(market, pools);
  return { world, answers: jobs.slice(0, count).map((job) => world.submit(job)) };
}

describe.each(SEEDS)('with exact estimates, seed %i', (seed) => {
  const RUNS = runsOf(seed);

  it('keeps every promise, bound and cap, and leaves no node', () => {
    let accepted = 0;
    fc.assert(
      fc.property(cases, (given) => {
        const world = play(given).world.runUntil();
        expectBoundsHeld(world);
        expectPromisesKept(world);
        expect(world.log.filter(({ type }) => type === 'risk' || type === 'evict')).toEqual([]);
        accepted += world.accepted.size;
      }),
      RUNS,
    );
    expect(accepted).toBeGreaterThan(RUNS.numRuns);
  });

  it('gives answers that no later job changes', () => {
    fc.assert(
      fc.property(cases, fc.nat(13), (given, count) => {
        expect(play(given, count).answers).toEqual(play(given).answers.slice(0, count));
      }),
      RUNS,
    );
  });

  it('quotes the answer that it then gives, and is not changed by quoting', () => {
    fc.assert(
      fc.property(cases, (given) => {
        const { answers } = play(given);
        const world = new World(given.market, given.pools);
        given.jobs.forEach((job, i) => {
          if (job.arrival > world.now) world.runUntil(job.arrival);
          expect(world.engine.quote(job, world.now).answer).toEqual(answers[i]);
          expect(world.submit(job)).toEqual(answers[i]);
        });
      }),
      RUNS,
    );
  });
});

describe.each(SEEDS)('when things go wrong, seed %i', (seed) => {
  const RUNS = runsOf(seed);
  const faults = fc.constantFrom('none', 'restart', 'lose a node', 'fail a task');
  const chances = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { minLength: 7 });

  it('still runs every task to its end once, within every bound and cap', () => {
    fc.assert(
      fc.property(cases, fc.array(faults, { minLength: 14 }), chances, (given, fault, chance) => {
        const world = new World(given.market, given.pools);
        let draws = 0;
        const draw = () => chance[draws++ % chance.length];
        world.realTime = ({ duration }) => duration * (0.3 + 2 * draw());
        let failures = 3;
        world.bootTime = ({ startupTime }) =>
          draw() > 0.8 && failures-- > 0 ? undefined : startupTime * 3 * draw();

        given.jobs.forEach((job, i) => {
          world.submit(job);
          world.runUntil(world.now + 50);
          const [task] = world.running;
          if (fault[i] === 'restart') world.restart();
          if (fault[i] === 'lose a node' && task) world.loseNode(task.node);
          if (fault[i] === 'fail a task' && task) world.abort(task, world.now + 30);
        });
        expectBoundsHeld(world.runUntil());
      }),
      RUNS,
    );
  });
});
