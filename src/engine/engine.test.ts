import { describe, expect, it } from 'vitest';
import { BrokenEngineError, Engine } from './engine.ts';
import { DOLLAR, fixed, HOUR, job, market, pool, T0 } from './testing/builders.ts';
import { World } from './testing/world.ts';

it('reserves nothing for a quote, even while earlier jobs wait for a new plan', () => {
  const world = new World(market(), [pool({ maxNodes: 1 })]);
  world.accept(job({ work: fixed(20, 600) }));
  world.runUntil(T0 + 10).loseNode('small-0');
  const state = () => [world.engine.planOf('job'), world.engine.memory()];
  const before = state();
  world.engine.quote(job({ id: 'asked', arrival: world.now }), world.now);
  expect(state()).toEqual(before);
});

describe('an exception', () => {
  it('in the middle of a change ends all use of the engine', () => {
    const nameNode = () => expect.fail('no name');
    const engine = new Engine({ market: market(), nameNode });
    engine.tell({ type: 'poolSet', pool: pool() }, T0);
    engine.decide(job(), T0);
    engine.tell({ type: 'jobConfirmed', job: 'job' }, T0);
    const uses = [
      () => engine.advance(T0),
      () => engine.decide(job({ id: 'next' }), T0),
      () => engine.quote(job({ id: 'next' }), T0),
      () => engine.tell({ type: 'podStopped', job: 'job', index: 0 }, T0),
      () => engine.planOf('job'),
      () => engine.memory(),
    ];
    for (const use of uses) expect(use).toThrow(BrokenEngineError);
  });

  it('from judging one job harms no other', () => {
    const world = new World(market(), [pool()]);
    expect(() => world.submit(job({ id: 'malformed', speeds: null }))).toThrow(TypeError);
    expect(world.submit(job()).accepted).toBe(true);
  });
});

describe("the market's caps", () => {
  const pools = ['a', 'b', 'c'].map((name) => pool({ name }));
  const wide = (nodes: number) => job({ work: fixed(4 * nodes, HOUR), deadline: T0 + HOUR });

  it.each([{ maxNodes: 5 }, { maxRentPerHour: 5.5 * DOLLAR }])('bound all pools: %j', (caps) => {
    const world = new World(
      market(caps),
      pools.map((each) => ({ ...each, maxNodes: 2 })),
    );
    expect(world.submit(wide(6))).toMatchObject({ reason: 'NoCapacity' });
    world.accept(wide(5));
    expect(world.submit({ ...wide(1), id: 'more' })).toMatchObject({ reason: 'NoCapacity' });
    expect(world.runUntil().nodes.size).toBe(5);
  });

  it('hold for planned nodes once they are lowered', () => {
    const world = new World(market(), pools);
    world.accept(wide(5));
    world.tell({ type: 'marketSet', market: market({ maxNodes: 2 }) });
    expect(world.runUntil(T0 + 60).held).toHaveLength(2);
    expect(world.runUntil().finished('job')).toHaveLength(20);
  });
});
