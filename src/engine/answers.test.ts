import { describe, expect, it } from 'vitest';
import { Engine } from './engine.ts';
import type { Job, Market, Pool } from './model.ts';
import {
  BY_THE_SECOND,
  DOLLAR,
  fixed,
  HOUR,
  job,
  market,
  MINUTE,
  pool,
  T0,
} from './testing/builders.ts';
import { World } from './testing/world.ts';

describe.each(['priced', 'paper'] as const)('%s rejects', (policy) => {
  const table: [string, Partial<Job>, Partial<Pool>, Partial<Market>, object, RegExp][] = [
    [
      'a task that no node holds',
      { requests: { cpu: 5 } },
      {},
      {},
      { reason: 'FitsNoPool' },
      /cpu 5/,
    ],
    [
      'a resource that no node has',
      { requests: { gpu: 1 } },
      {},
      {},
      { reason: 'FitsNoPool' },
      /gpu 1/,
    ],
    ['a job that may use no pool', { pools: [] }, {}, {}, { reason: 'FitsNoPool' }, /No pool/],
    [
      'work that its own bounds cannot hold',
      { work: { kind: 'divisible', items: 60, work: HOUR, maxTasks: 2, maxTaskDuration: 600 } },
      {},
      {},
      { reason: 'WorkExceedsBounds' },
      /Raise maxTasks to 6/,
    ],
    [
      'a deadline that start-up alone would break',
      { deadline: T0 + 11 * MINUTE },
      { startupTime: 90 },
      {},
      { reason: 'DeadlineTooSoon', counterOffer: { deadline: 13 * MINUTE } },
      /needs 11m30s, more than the 11m .* a deadline of 13m\.$/,
    ],
    [
      'a job with no value where one is required',
      { value: undefined, work: fixed(4, HOUR) },
      {},
      { requireValue: true },
      { reason: 'ValueRequired', counterOffer: { value: 1_100_000 } },
      /a flat value of 1\.10 USD/,
    ],
    [
      'a value under the cost',
      { value: DOLLAR / 2, work: fixed(4, HOUR) },
      {},
      {},
      { reason: 'ValueTooLow', counterOffer: { value: 1_100_000 } },
      /value 0\.50 USD .* less than the price of the capacity, 1\.00 USD/,
    ],
  ];
  it.each(table)('%s', (_, asked, offered, rules, expected, explanation) => {
    const world = new World(market({ policy, ...rules }), [pool(offered)]);
    const answer = world.submit(job(asked));
    expect(answer).toMatchObject({ accepted: false, ...expected });
    expect(answer.explanation).toMatch(explanation);
    expect(world.runUntil().log).toEqual([]);
  });

  it('a job whose room an earlier promise holds', () => {
    const world = new World(market({ policy }), [pool({ maxNodes: 1 })]);
    const hour = { work: fixed(4, HOUR), deadline: T0 + HOUR };
    world.accept(job({ id: 'first', ...hour }));
    expect(world.submit(job({ id: 'second', ...hour }))).toMatchObject({
      reason: 'NoCapacity',
      counterOffer: { deadline: 2 * HOUR + 2 * MINUTE },
    });
  });
});

describe('priced', () => {
  it('starts a lone job with a day to spare at once', () => {
    const world = new World(market(), [pool({ startupTime: 90 })]);
    const { terms } = world.accept(job({ deadline: T0 + 24 * HOUR }));
    expect(terms.promisedBy).toBe(T0 + 12 * MINUTE);
    expect(world.runUntil().tries.map(({ start }) => start)).toEqual(Array(4).fill(T0 + 90));
  });

  it('gives a job with no value the cheapest plan, and charges its cost', () => {
    const world = new World(market(), [pool()]);
    const answer = world.accept(job({ value: undefined, work: fixed(24, 10 * MINUTE) }));
    expect(answer.plan).toEqual([
      { pool: 'small', tasks: 24, nodes: 1, from: T0, until: T0 + HOUR },
    ]);
    expect(answer.terms.price).toBe(DOLLAR);
  });

  it('rents wide for a job whose value falls faster than that costs', () => {
    const world = new World(market(), [pool()]);
    const decay = [
      { after: 10 * MINUTE, value: 100 * DOLLAR },
      { after: HOUR, value: 0 },
    ];
    const answer = world.accept(job({ value: 100 * DOLLAR, decay, work: fixed(24, 10 * MINUTE) }));
    expect(answer.terms).toMatchObject({ promisedBy: T0 + 10 * MINUTE, price: 100 * DOLLAR });
    expect(answer.plannedRent).toBe(6 * DOLLAR);
  });

  it("weighs pools by the job's own speed on them", () => {
    const pools = [
      pool({ billing: BY_THE_SECOND }),
      pool({ name: 'dear', billing: BY_THE_SECOND, pricePerHour: 2 * DOLLAR }),
    ];
    const poolFor = (speeds: Job['speeds']) =>
      new World(market(), pools).accept(job({ speeds })).plan.map((part) => part.pool);
    expect(poolFor({})).toEqual(['small']);
    expect(poolFor({ dear: 2.4 })).toEqual(['dear']);
  });

  it('buys a faster node than a job needs where that lets it use up slow idle nodes', () => {
    const whole = (name: string, speed: number, price: number) =>
      pool({ name, speed, pricePerHour: price * DOLLAR, allocatable: { cpu: 1 } });
    const pools = [whole('slow', 1, 1), whole('medium', 2, 2.1), whole('fast', 5, 5.5)];
    const world = new World(market({ slot: 10 * MINUTE }), pools);
    for (const id of ['a', 'b', 'c'])
      world.tell({ type: 'nodeFound', found: { id, pool: 'slow', rentedAt: T0, state: 'ready' } });
    const work = { kind: 'divisible', items: 8, work: 80 * MINUTE, maxTasks: 4 } as const;
    const answer = world.accept(job({ work, deadline: T0 + 10 * MINUTE }));
    expect(answer.plan).toMatchObject([
      { pool: 'slow', tasks: 3 },
      { pool: 'fast', tasks: 1 },
    ]);
    expect(answer.plannedRent).toBe(5.5 * DOLLAR);
  });

  it('takes a job at a loss for the sake of satisfaction, and says so', () => {
    const priors = { jobs: 10, bestRevenue: 10 * DOLLAR, cost: 10 * DOLLAR };
    const answerAt = (revenueWeight: number) =>
      new World(market({ revenueWeight, priors }), [pool()]).submit(job({ value: DOLLAR / 2 }));
    expect(answerAt(1).accepted).toBe(false);
    expect(answerAt(0.5)).toMatchObject({ accepted: true, appraisal: { bonus: DOLLAR } });
    expect(answerAt(0.5).explanation).toMatch(/at a loss/);
    expect(answerAt(0).explanation).toMatch(/bonus without limit/);
  });

  /** An engine that has seen this job arrive every ten minutes for a day. */
  function schooled(past: Partial<Job>, offered = pool()) {
    const world = new World(market({ slot: 10 * MINUTE }), [offered]);
    for (let ago = 144; ago > 0; ago--)
      world.engine.learn(job({ ...past, arrival: T0 - ago * 600 }));
    return world;
  }

  it('credits a job with the rest of its hour where later jobs will use it', () => {
    const small = job({ value: DOLLAR / 2 });
    expect(new World(market(), [pool()]).submit(small)).toMatchObject({
      appraisal: { capacity: DOLLAR },
    });
    expect(schooled({}).accept(small).appraisal.capacity).toBeCloseTo(DOLLAR / 6, -2);
  });

  it('prices room above its rent where better offers want more than the cap allows', () => {
    const hour = job({ work: fixed(4, HOUR), value: 2 * DOLLAR, deadline: T0 + HOUR });
    expect(schooled({ value: 2 * DOLLAR }).submit(hour).accepted).toBe(true);
    const capped = schooled({ value: 2 * DOLLAR }, pool({ maxNodes: 1 }));
    expect(capped.submit(hour)).toMatchObject({ reason: 'ValueTooLow' });
  });

  it('drops that premium once the demand is long past', () => {
    const capped = schooled({ value: 2 * DOLLAR }, pool({ maxNodes: 1 }));
    const arrival = T0 + 30 * 24 * HOUR;
    const hour = job({
      arrival,
      work: fixed(4, HOUR),
      value: 2 * DOLLAR,
      deadline: arrival + HOUR,
    });
    expect(capped.accept(hour).appraisal.capacity / DOLLAR).toBeCloseTo(1);
  });

  it('charges a job on paid idle time for the time that it takes', () => {
    const world = new World(market(), [pool()]);
    world.accept(job({ id: 'first' }));
    const answer = world.accept(job({ arrival: T0 + 20 * MINUTE, value: undefined }));
    expect(answer).toMatchObject({ plannedRent: 0, terms: { price: Math.round(DOLLAR / 6) } });
  });

  it('leaves early paid time to urgent jobs where jobs come in bursts', () => {
    const world = new World(market({ slot: 10 * MINUTE }), [pool()]);
    for (let ago = 144; ago > 0; ago--) {
      for (let i = 0; i < 3; i++) {
        const arrival = T0 - ago * HOUR;
        const decay = [{ after: HOUR, value: 0 }];
        world.engine.learn(job({ arrival, value: DOLLAR, decay, deadline: arrival + HOUR }));
      }
    }
    world.accept(job({ id: 'first', deadline: T0 + 10 * MINUTE }));
    const patient = world.accept(job({ id: 'patient', value: undefined, deadline: T0 + HOUR }));
    expect(patient.plannedRent).toBe(0);
    expect(patient.plan[0].from).toBeGreaterThan(T0 + 10 * MINUTE);
  });

  it.each<[string, Partial<Job>]>([
    ['that its driver turns away', { value: 1e6 * DOLLAR }],
    ['that could never have run', { value: 1e8 * DOLLAR, work: fixed(100_000, HOUR) }],
  ])('learns nothing from a job %s', (_, claim) => {
    const { engine } = new World(market({ revenueWeight: 0.5 }), [pool()]);
    const before = engine.memory();
    engine.decide(job(claim), T0);
    engine.tell({ type: 'jobWithdrawn', job: 'job' }, T0);
    expect(engine.memory()).toBe(before);
  });

  it("bounds what one job's claim adds to the bonus of others", () => {
    const world = new World(market({ revenueWeight: 0.5 }), [pool()]);
    world.accept(job({ id: 'boast', value: 1e6 * DOLLAR, work: fixed(4, HOUR) }));
    expect(world.accept(job()).appraisal.bonus).toBe(32 * DOLLAR);
  });

  it('gives the same answer after a restart, from a memory of bounded size', () => {
    const world = new World(market({ slot: 10 * MINUTE, revenueWeight: 0.5 }), [pool()]);
    for (let ago = 3000; ago > 0; ago--) {
      world.engine.learn(
        job({
          arrival: T0 - ago * 301,
          work: fixed(1 + (ago % 7), 7001 + ago),
          deadline: T0 + HOUR * 9,
        }),
      );
    }
    const before = world.engine.quote(job(), T0);
    expect(world.engine.memory().length).toBeLessThan(200_000);
    world.restart();
    expect(world.engine.quote(job(), T0)).toEqual(before);
    expect(before).not.toEqual(new World(world.market, world.pools).engine.quote(job(), T0));
  });

  it('refuses a memory that it cannot read', () => {
    const memory = '{"version":2}';
    expect(() => new Engine({ market: market(), nameNode: String, memory })).toThrow(/version/);
  });

  it('finds the idle room of a large pool whose nodes all have a sliver left over', () => {
    const world = new World(market(), [pool({ allocatable: { cpu: 3.9 } })]);
    const busy = (id: string, tasks: number, arrival: number, time: number) => {
      const work = fixed(tasks, time);
      world.accept(job({ id, arrival, work, deadline: arrival + time }));
    };
    busy('before', 90, T0, 50 * MINUTE);
    busy('brief', 3, T0 + MINUTE, MINUTE);
    busy('after', 90, T0 + MINUTE, 50 * MINUTE);
    const arrival = T0 + 5 * MINUTE;
    const small = job({ arrival, work: fixed(1, MINUTE), deadline: arrival + MINUTE });
    expect(world.accept(small).plannedRent).toBe(0);
  });

  it('plans 100,000 tasks within the cap', () => {
    const world = new World(market({ slot: 1 }), [pool({ maxNodes: 500 })]);
    const answer = world.accept(job({ work: fixed(100_000, MINUTE), deadline: T0 + HOUR }));
    expect(answer.plan).toMatchObject([{ tasks: 100_000 }]);
    expect(answer.plan[0].nodes).toBeLessThanOrEqual(500);
  });
});
