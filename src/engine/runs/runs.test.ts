import { describe, expect, it } from 'vitest';
import { Engine } from '../engine.ts';
import { sum } from '../lists.ts';
import { BY_THE_SECOND, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

const WINDOW = 4 * HOUR;

/** `report` waits for `train`, which is long, and for nothing else. */
const STEPS = {
  extract: { minutes: 5, after: [] },
  train: { minutes: 60, after: ['extract'] },
  plot: { minutes: 2, after: ['extract'] },
  report: { minutes: 5, after: ['train'] },
};

function aStep(name, run, arrival, changes = {}) {
  return job({
    id: `${run}/${name}`,
    arrival,
    deadline: arrival + WINDOW,
    work: fixed(4, MINUTE),
    hasNoDuration: true,
    value: undefined,
    namespace: 'lab',
    family: name,
    step: { run, pipeline: 'nightly', name },
    ...changes,
  });
}

/** Plays a workflow tool. */
class Lab extends World {
  constructor() {
    const nodes = pool({ billing: BY_THE_SECOND, startupTime: MINUTE });
    super(market({ defaultPromise: 'Deadline' }), [nodes]);
  }

  submitStep(name, run, minutes = STEPS[name].minutes, changes = {}) {
    const others = this.realTime;
    const step = aStep(name, run, this.now, changes);
    this.realTime = (task) => (task.job === step.id ? minutes * MINUTE : others(task));
    return this.accept(step).terms;
  }

  finish(id) {
    while (this.finishOf(id) === Infinity) expect(this.runUntilNextEvent()).toBe(true);
  }

  /** Returns each step's terms and the run's view as that step arrived. */
  play(run, { steps = STEPS, changes = {}, afterStep = () => {} } = {}) {
    const seen = {};
    const isDone = (name) => name in seen && this.finishOf(`${run}/${name}`) < Infinity;
    while (!Object.keys(steps).every(isDone)) {
      for (const [name, { minutes, after }] of Object.entries(steps)) {
        if (name in seen || !after.every(isDone)) continue;
        const terms = this.submitStep(name, run, minutes, changes);
        seen[name] = { ...terms, at: this.now, view: this.view(run) };
        afterStep(name);
      }
      expect(this.runUntilNextEvent()).toBe(true);
    }
    return seen;
  }

  view(run, namespace = 'lab') {
    return this.engine.runOf(namespace, run, this.now);
  }

  nextDay() {
    return this.runUntil(T0 + 24 * HOUR * Math.ceil((this.now + 1 - T0) / (24 * HOUR)));
  }
}

function afterRuns(count) {
  const lab = new Lab();
  for (let run = 1; run <= count; run++) {
    lab.play(`run-${run}`);
    lab.nextDay();
  }
  return lab;
}

const allowed = ({ run, at }) => run.dueBy - at;

describe('a first run', () => {
  it('has the deadline of its first job, which is all that any step is promised', () => {
    const steps = Object.values(new Lab().play('first'));
    for (const { run, promisedBy } of steps) {
      expect(run).toMatchObject({ arrival: T0, deadline: T0 + WINDOW });
      expect(promisedBy).toBe(T0 + WINDOW);
    }
  });

  it('keeps most of its time for the steps that may follow', () => {
    const { extract } = new Lab().play('first');
    expect(allowed(extract)).toBeLessThan(WINDOW / 3);
    expect(extract.view).toMatchObject({ earlierRuns: 0, atRisk: false });
  });

  it('reports no risk for a step that passes only the time that was derived for it', () => {
    const lab = new Lab();
    const { run } = lab.submitStep('extract', 'first', 100);
    lab.runUntil();
    expect(lab.finishOf('first/extract')).toBeGreaterThan(run.dueBy);
    expect(lab.log.filter(({ type }) => type === 'risk')).toEqual([]);
  });

  it('is finished once it has been quiet, and is opened again by a late step', () => {
    const lab = new Lab();
    lab.play('first');
    const end = lab.now;
    expect(lab.runUntil(end + 9 * MINUTE).view('first').finishedAt).toBeUndefined();
    expect(lab.runUntil(end + 11 * MINUTE).view('first').finishedAt).toBe(Math.ceil(end));

    expect(lab.submitStep('mail', 'first', 1).run.deadline).toBe(T0 + WINDOW);
    expect(lab.view('first').finishedAt).toBeUndefined();
  });

  it('teaches a second run that begins at its end', () => {
    const lab = new Lab();
    lab.play('first');
    expect(lab.play('second').extract.view.earlierRuns).toBe(1);
  });
});

describe('a later run', () => {
  it('leaves each step what must follow it, and a step off the critical path the most', () => {
    const { extract, train, plot, report } = afterRuns(2).play('third');
    const left = ({ run }) => run.deadline - run.dueBy;
    expect(left(extract)).toBeGreaterThan(67 * MINUTE);
    expect(left(train)).toBeGreaterThan(6 * MINUTE);
    expect(allowed(train)).toBeGreaterThan(2 * HOUR);
    expect(allowed(plot)).toBeGreaterThan(allowed(extract));
    expect(allowed(report)).toBeGreaterThan(2 * HOUR);
  });

  it('knows its steps, its critical path, its end and its cost from the first step', () => {
    const lab = afterRuns(2);
    const { view } = lab.play('third').extract;
    expect(view.steps.map(({ name, state, isCritical }) => [name, state, isCritical])).toEqual([
      ['extract', 'active', true],
      ['plot', 'expected', false],
      ['train', 'expected', true],
      ['report', 'expected', true],
    ]);
    const cost = sum(Object.keys(STEPS), (name) => lab.costOf(`third/${name}`));
    expect(Math.abs(view.forecast.finish - lab.now)).toBeLessThan((lab.now - view.arrival) / 10);
    expect(view.forecast.cost / cost).toBeCloseTo(1, 1);
    expect(lab.view('third').cost / cost).toBeCloseTo(1, 3);
    expect(lab.view('third').finishedAt).toBe(Math.ceil(lab.now));
  });

  it('is at risk from its first step if the rest cannot fit, and every step runs', () => {
    const lab = afterRuns(2);
    const changes = { deadline: lab.now + 30 * MINUTE, ifLate: 'Run' };
    const { extract } = lab.play('third', { changes });
    expect(extract.view.atRisk).toBe(true);
    expect(lab.view('third').steps.map(({ state }) => state)).toEqual(Array(4).fill('finished'));
  });

  it('leaves more time behind a step if it has more tasks than earlier runs', () => {
    const dueBy = (tasks) =>
      afterRuns(2).submitStep('extract', 'third', 5, { work: fixed(tasks, MINUTE) }).run.dueBy;
    expect(dueBy(12)).toBeLessThan(dueBy(4) - 10 * MINUTE);
  });

  it('hurries a step that no earlier run had', () => {
    const lab = afterRuns(2);
    const steps = { ...STEPS, check: { minutes: 2, after: ['extract'] } };
    const { check, plot } = lab.play('third', { steps });
    expect(allowed(check)).toBeLessThan(Math.min(WINDOW / 3, allowed(plot)));
  });

  it('learns nothing from a run that was cut short, nor from another namespace', () => {
    const lab = afterRuns(1);
    lab.submitStep('extract', 'stopped');
    lab.tell({ type: 'jobWithdrawn', job: 'stopped/extract' });
    lab.accepted.delete('stopped/extract');
    lab.nextDay().submitStep('extract', 'own');
    lab.submitStep('extract', 'theirs', 5, { namespace: 'other' });
    expect(lab.view('own').earlierRuns).toBe(1);
    expect(lab.view('theirs', 'other').earlierRuns).toBe(0);
  });

  it('may have the name of one that is over', () => {
    const lab = afterRuns(1);
    const { run } = lab.submitStep('extract', 'run-1', 5, { id: 'again' });
    expect(run.deadline).toBe(lab.now + WINDOW);
  });

  it('goes on alike after a restart at each of its steps', () => {
    const outline = (steps) =>
      Object.values(steps).map(({ run, view }) => [run, view.earlierRuns, view.steps.length]);
    const lab = afterRuns(2);
    const restarted = lab.play('third', { afterStep: () => lab.restart() });
    expect(outline(restarted)).toEqual(outline(afterRuns(2).play('third')));
    expect(lab.view('third').finishedAt).toBe(Math.ceil(lab.now));
  });
});

describe('a step', () => {
  const stated = (minutes) => ({ hasNoDuration: false, work: fixed(4, minutes * MINUTE) });

  it('is accepted if it needs longer than its share, or than its run has left', () => {
    const lab = new Lab();
    expect(lab.submitStep('extract', 'long', 180, stated(180)).promisedBy).toBe(T0 + WINDOW);
    lab.finish('long/extract');
    const { promisedBy } = lab.submitStep('train', 'long', 120, stated(120));
    expect(promisedBy).toBeGreaterThan(T0 + WINDOW);
    expect(lab.view('long').atRisk).toBe(true);
  });

  it("of unknown length is accepted after its run's deadline, and does not wait", () => {
    const lab = new Lab();
    lab.submitStep('extract', 'late', 245);
    lab.finish('late/extract');
    const arrival = lab.now;
    expect(lab.submitStep('report', 'late').run.deadline).toBeLessThan(arrival);
    lab.finish('late/report');
    expect(lab.now - arrival).toBeLessThan(10 * MINUTE);
  });

  it('that fails and is tried again leaves an example like any other', () => {
    const lab = new Lab();
    lab.submitStep('extract', 'first', 5, { id: 'failed' });
    lab.tell({ type: 'jobWithdrawn', job: 'failed' });
    lab.play('first');
    const { view } = lab.nextDay().play('second').extract;
    expect(view.steps).toHaveLength(4);
    expect(view.forecast.cost / lab.view('second').cost).toBeCloseTo(1, 1);
  });

  it('is rejected if it cannot meet the deadline that it states itself', () => {
    const lab = new Lab();
    expect(lab.submit(aStep('extract', 'long', T0, stated(300))).reason).toBe('DeadlineTooSoon');
    expect(lab.view('long')).toBeUndefined();
  });

  it('is quoted as it is answered, and a quote leaves no run behind', () => {
    const lab = afterRuns(1);
    const step = aStep('extract', 'second', lab.now);
    const { answer } = lab.engine.quote(step, lab.now);
    expect(lab.view('second')).toBeUndefined();
    expect(lab.submit(step).terms).toEqual(answer.terms);
  });

  it('gives its run an edited deadline, and keeps only its share of an earlier one', () => {
    const lab = new Lab();
    const before = lab.submitStep('extract', 'first');
    const { terms } = lab.edit('first/extract', { deadline: T0 + WINDOW / 2 });
    expect(terms.promisedBy).toBe(T0 + WINDOW / 2);
    expect(terms.run.dueBy - T0).toBeCloseTo((before.run.dueBy - T0) / 2, -2.1);
    expect(lab.submitStep('plot', 'first').run.deadline).toBe(T0 + WINDOW / 2);
  });

  it('that grows has ended whenever it has no task left', () => {
    const lab = new Lab();
    lab.submitStep('extract', 'first', 5, { isAdopted: true });
    lab.finish('first/extract');
    expect(lab.view('first').steps).toMatchObject([{ state: 'finished' }]);

    lab.edit('first/extract', { work: fixed(6, MINUTE) });
    expect(lab.view('first').steps).toMatchObject([{ state: 'active' }]);
    lab.finish('first/extract');
    const end = Math.ceil(lab.now);
    lab.runUntil(end + MINUTE).tell({ type: 'jobWithdrawn', job: 'first/extract' });
    expect(lab.view('first').steps).toMatchObject([{ state: 'finished', end }]);
    expect(lab.view('first').cost / lab.costOf('first/extract')).toBeCloseTo(1, 3);
  });

  it('that has only its first pod yet is forecast as it grew in earlier runs', () => {
    const lab = new Lab();
    const play = (run) => {
      lab.submitStep('extract', run, 5, { isAdopted: true, work: fixed(1, MINUTE) });
      const { forecast, arrival } = lab.view(run);
      lab.runUntil(lab.now + 4 * MINUTE).edit(`${run}/extract`, { work: fixed(4, MINUTE) });
      lab.finish(`${run}/extract`);
      const length = (forecast.finish - arrival) / (lab.now - arrival);
      lab.tell({ type: 'jobWithdrawn', job: `${run}/extract` });
      lab.nextDay();
      return { length, cost: forecast.cost / lab.view(run).cost };
    };
    const [, , third] = ['first', 'second', 'third'].map(play);
    expect(third.length).toBeCloseTo(1, 1);
    expect(third.cost).toBeCloseTo(1, 1);
  });

  it('brings its run back if the stored memory is older than that', () => {
    const lab = new Lab();
    const terms = lab.submitStep('extract', 'first');
    const engine = new Engine({ market: lab.market, nameNode: () => 'node' });
    engine.tell({ type: 'poolSet', pool: lab.pools[0] }, T0);
    engine.resume(aStep('extract', 'first', T0), terms, { done: [], running: [] }, T0 + MINUTE);
    const next = engine.decide(aStep('plot', 'first', T0 + MINUTE), T0 + MINUTE);
    expect(next.terms.run.deadline).toBe(T0 + WINDOW);
  });
});

it("forgets the runs of the namespace that holds the most, and keeps others'", () => {
  const lab = afterRuns(1);
  const memory = JSON.parse(lab.engine.memory());
  const [example] = memory.runs;
  const noise = (n) => ({ ...example, namespace: 'noisy', name: `run-${n}`, pipeline: `p-${n}` });
  memory.runs.push(...Array.from({ length: 1000 }, (_, n) => noise(n)));
  const engine = new Engine({
    market: lab.market,
    nameNode: () => 'node',
    memory: JSON.stringify(memory),
  });
  engine.tell({ type: 'poolSet', pool: lab.pools[0] }, lab.now);
  engine.decide(aStep('extract', 'second', lab.now), lab.now);

  expect(JSON.parse(engine.memory()).runs.length).toBeLessThan(900);
  expect(engine.runOf('lab', 'second', lab.now).earlierRuns).toBe(1);
});
