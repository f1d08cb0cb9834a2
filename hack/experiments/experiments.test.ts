import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { aFile } from '../../src/input/testing/files.ts';
import { claims } from './claims.ts';
import { measure, readSizes } from './measure.ts';
import { Plan } from './plan.ts';
import { plots } from './plots.ts';
import { Results } from './results.ts';
import { Store } from './store.ts';

const full = new Plan({ quick: false, repeats: 20, boundRepeats: 2, hasTrace: true });

/** Made-up measurements in which the bound earns 100, and `paper` what it is told to. */
function resultsWith(paperRevenue) {
  const get = ({ subject, setting }) => {
    const revenue = { bound: 100, paper: paperRevenue(setting) }[subject] ?? 70;
    return { revenue, objective: revenue / 100, satisfaction: 1, cpuSeconds: 1 };
  };
  return new Results(full, { get });
}

it("follows the paper's table of parameters", () => {
  expect(full.byLoad('normal').map((at) => at.jobsPerSlot)).toEqual([
    2, 5, 8, 11, 14, 17, 20, 23, 26,
  ]);
  expect(full.byDeadline().map((at) => at.deadlineSlots)).toEqual([2, 6, 10, 14, 18, 22]);
  expect(full.byPeriod().map((at) => at.slots)).toMatchObject({
    0: 60,
    1: 80,
    12: 300,
    length: 13,
  });
  const seedsOf = (name) =>
    new Set(
      full
        .trials()
        .filter(({ subject }) => subject === name)
        .map(({ seed }) => seed),
    );
  expect([seedsOf('edf').size, seedsOf('bound').size]).toEqual([20, 2]);
});

it('measures ratios against the bound of the same jobs', () => {
  const [at] = full.byDeadline();
  expect(resultsWith(() => 80).ratio(at, 'paper', 'revenue')).toBe(1.25);
  expect(resultsWith(() => 80).ratio(at, 'paper', 'objective')).toBeCloseTo(1 / 0.9);
});

it.each([
  ['It has the best REV', () => 90, (at) => (at.slots === 300 ? 60 : 90)],
  ['The ratio of REV rises with E', (at) => 99 - at.deadlineSlots, (at) => 70 + at.deadlineSlots],
  ['OBJ hardly moves with load', () => 90, (at) => 60 + at.jobsPerSlot],
])('judges "%s" by the measurements', (name, holding, failing) => {
  const held = (revenue) => claims(resultsWith(revenue)).find(({ claim }) => claim === name).held;
  expect([held(holding), held(failing)]).toEqual([true, false]);
});

it('plots every experiment', () => {
  const drawn = Object.values(plots(resultsWith(() => 90)));
  expect(drawn.map((svg) => svg.includes('priced') && !svg.includes('NaN'))).toEqual(
    Array(6).fill(true),
  );
});

it('measures a trial on sizes from a trace, and keeps it for a later run', async () => {
  const trace = aFile('trace.tr', '0 2 400 300 500\n1 1 9000 9000\n');
  const sizes = await readSizes(trace);
  expect(sizes).toEqual([{ demand: 2, maxTasks: 2 }]);

  const trial = { setting: { ...full.byPeriod()[0], slots: 3 }, subject: 'dynalloc', seed: 1 };
  new Store(dirname(trace)).put(trial, await measure(trial, sizes));
  const later = new Store(dirname(trace));
  expect(later.get(trial).satisfaction).toBe(1);
  expect(later.has({ ...trial, seed: 2 })).toBe(false);
});
