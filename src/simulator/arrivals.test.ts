import { describe, expect, it } from 'vitest';
import { aFile, jobManifest } from '../input/testing/files.ts';
import { compare } from './comparison.ts';
import { loadScenario } from './load.ts';
import { POLICIES } from './policy-names.ts';
import { toText } from './report/text.ts';
import { toSchedule } from './schedule.ts';
import { simulate } from './simulate.ts';
import { summarise } from './summary.ts';
import { pipelineScenario, STEADY_PIPELINES } from './workloads/pipelines.ts';

const load = (...objects) =>
  loadScenario({
    jobs: aFile('jobs.jsonl', objects.map((each) => JSON.stringify(each)).join('\n')),
  });

function step(name, after, spec = {}) {
  const annotations = after && { 'simulated.paralleljob.dev/after': after };
  const metadata = { labels: { 'paralleljob.dev/run': 'monday' }, annotations };
  return jobManifest(name, { value: 100, ...spec }, metadata);
}

const byName = ({ outcomes }) => Object.fromEntries(outcomes.map((each) => [each.job.id, each]));

describe('a job that comes after others', () => {
  it.each(POLICIES)('arrives as the last of them ends, unseen by %s', async (policy) => {
    const steps = [step('c', 'a b'), step('a'), step('b', undefined, { taskDuration: '9m' })];
    const scenario = await load(
      ...steps.map((each) => ({ ...each, spec: { ...each.spec, deadline: '9h' } })),
    );
    const { a, b, c } = byName(simulate(scenario, { policy }));
    const end = ({ verdict, job, finishedAt }) => (verdict.accepted ? finishedAt : job.arrival);
    expect(c.job.arrival).toBe(Math.max(end(a), end(b)));
    expect(c.job.order).toBeUndefined();
  });

  it.each([
    [[step('a', 'typo')], 'job a comes after typo, but no job has that name'],
    [[step('a'), step('a'), step('b', 'a')], 'but 2 jobs have that name'],
    [[step('a', 'a')], 'in a cycle: a;'],
    [[step('c', 'a'), step('a', 'b'), step('b', 'a')], 'in a cycle: a, b;'],
  ])('is refused if it could never arrive (%#)', async (steps, cause) => {
    await expect(load(...steps)).rejects.toThrow(cause);
  });

  it.each(['priced', 'autoscaler'])("is judged by its run's deadline under %s", async (policy) => {
    const long = { taskDuration: '40m', speeds: {}, value: undefined };
    const scenario = await load(step('a', undefined, long), step('b', 'a', long));
    const pools = scenario.pools.map((pool) => ({ ...pool, speed: 1 }));
    const comparison = await compare({ ...scenario, pools }, { policies: [policy] });
    const [{ run, summary }] = comparison.results;
    expect(summary).toMatchObject({ satisfaction: 0.5, runs: { count: 1, deadlinesMet: 0 } });
    expect(toText(comparison)).toMatch(/Runs in time[^]*0 of 1/);
    expect(toSchedule(run).runs).toMatchObject([{ name: 'monday', end: byName(run).b.finishedAt }]);
  });
});

describe('a replay of exported pods', () => {
  const START = Date.UTC(2026, 4, 11) / 1000;
  const at = (seconds) => new Date((START + seconds) * 1000).toISOString();

  function pod(name, task, created, from, until) {
    const labels = { dag_id: 'sales', run_id: 'monday', task_id: task };
    const terminated = { startedAt: at(from), finishedAt: at(until) };
    return {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name, labels, creationTimestamp: at(created) },
      spec: { containers: [{ name: 'base', resources: { requests: { cpu: '1' } } }] },
      status: { containerStatuses: [{ state: { terminated } }] },
    };
  }

  it("keeps the run's order and its tool's delays, and gives the whole run one deadline", async () => {
    const scenario = await load(
      pod('extract-0', 'extract', 0, 900, 1000),
      pod('extract-1', 'extract', 1, 900, 1200),
      pod('load', 'load', 1210, 1300, 1500),
      pod('mail', 'mail', 1500, 1600, 1700),
    );
    expect([...scenario.order]).toEqual([
      ['load', { after: ['extract-0'], delay: 10 }],
      ['mail', { after: ['load'], delay: 0 }],
    ]);
    expect(scenario.assumptions.join()).toContain('run waits for the steps');

    const result = simulate(scenario, { policy: 'autoscaler' });
    const { 'extract-0': first, load: second } = byName(result);
    expect(first.tasks).toHaveLength(2);
    expect(second.job.arrival).toBe(first.finishedAt + 10);
    expect(second.deadline).toBe(START + 2 * (300 + 10 + 200 + 100) + 3600);
  });

  it('does the same for Jobs', async () => {
    const job = (name, created, end) => ({
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata: { name, creationTimestamp: at(created), labels: { 'paralleljob.dev/run': 'a' } },
      spec: { template: { spec: { containers: [{ name: 'task' }] } } },
      status: { startTime: at(created), completionTime: at(end), succeeded: 1 },
    });
    const { order } = await load(job('one', 0, 60), job('beside', 30, 200), job('two', 65, 90));
    expect([...order]).toEqual([['two', { after: ['one'], delay: 5 }]]);
  });
});

it('runs generated pipelines in time, for less rent than an autoscaler', () => {
  const scenario = pipelineScenario({ ...STEADY_PIPELINES, pipelines: 3, runs: 4 }, 1);
  const ours = summarise(simulate(scenario));
  expect(ours.rejections).toEqual({});
  expect(ours.runs).toMatchObject({ count: 12, deadlinesMet: 12 });
  expect(ours.runs.forecastError).toBeLessThan(0.25);
  expect(ours.cost).toBeLessThan(
    0.8 * summarise(simulate(scenario, { policy: 'autoscaler' })).cost,
  );
});
