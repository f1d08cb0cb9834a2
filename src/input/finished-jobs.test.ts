import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { parseWorkload } from './read-workload.ts';

const START = Date.UTC(2026, 4, 11) / 1000;
const at = (seconds) => new Date((START + seconds) * 1000).toISOString().replace('.000', '');
const list = (...items) => ({ apiVersion: 'v1', kind: 'List', items });
const parse = (...items) =>
  parseWorkload({ name: 'stdin', text: JSON.stringify(list(...items), null, 2) });
const podSpec = (requests) => ({ containers: [{ name: 'task', resources: { requests } }] });

function job({ metadata, spec, status } = {}) {
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: {
      name: 'crop',
      namespace: 'film',
      uid: 'now',
      creationTimestamp: at(0),
      ...metadata,
    },
    spec: { parallelism: 3, template: { spec: podSpec({ cpu: '250m' }) }, ...spec },
    status: status ?? { startTime: at(10), completionTime: at(610), succeeded: 6 },
  };
}

function pod(from, until, { uid = 'now', requests = { cpu: '250m' } } = {}) {
  const terminated = { startedAt: at(from), finishedAt: at(until) };
  const ownerReferences = [{ kind: 'Job', name: 'crop', uid }];
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: `crop-${from}`, namespace: 'film', ownerReferences },
    spec: podSpec(requests),
    status: { containerStatuses: [{ state: { terminated } }] },
  };
}

it("divides a Job's time among its rounds of pods, and says that this includes waiting", () => {
  expect(parse(job())).toMatchObject({
    isRecord: true,
    jobs: [
      {
        id: 'film/crop',
        arrival: START,
        deadline: undefined,
        work: { tasks: 6, taskDuration: 300 },
        maxParallelism: 3,
        requests: { cpu: 0.25 },
      },
    ],
    notes: [expect.stringContaining('1 of the Jobs have no finished pods')],
  });
});

it('reads YAML alike', () => {
  const text = stringify(list(job(), pod(100, 160)));
  expect(parseWorkload({ name: 'jobs.yaml', text })).toEqual(parse(job(), pod(100, 160)));
});

it('takes times and requests from the pods that are left, and not from those of a namesake', () => {
  const requests = { cpu: '2', memory: '1Ki' };
  const pods = [pod(100, 160, { requests }), pod(200, 290), pod(0, 9999, { uid: 'earlier' })];
  expect(parse(...pods, job())).toMatchObject({
    jobs: [
      {
        work: { tasks: 6, taskDuration: 90 },
        real: { times: [60, 90, 60, 90, 60, 90] },
        requests: { cpu: 2, memory: 1024 },
      },
    ],
    skipped: {},
    notes: [],
  });
});

it('replays the attempts of a Job that failed, and counts those that have not ended', () => {
  const conditions = [{ type: 'Failed', status: 'True', lastTransitionTime: at(400) }];
  const { jobs, skipped } = parse(
    job({ spec: { parallelism: 1 }, status: { startTime: at(0), failed: 4, conditions } }),
    job({ status: { startTime: at(0), active: 3 } }),
    job({ status: {} }),
    { apiVersion: 'batch/v1', kind: 'CronJob' },
  );
  expect(jobs).toMatchObject([{ work: { tasks: 4, taskDuration: 100 } }]);
  expect(skipped).toEqual({ 'still running': 1, 'never started': 1, 'of kind CronJob': 1 });
});

it('gives one core to a pod that requests none, and says so', () => {
  const { jobs, notes } = parse(job({ spec: { template: { spec: podSpec() } } }));
  expect(jobs[0].requests).toEqual({ cpu: 1 });
  expect(notes).toContainEqual(expect.stringContaining('request no cpu'));
});

it('keeps the deadline and the value of a Job that states them', () => {
  const annotations = { 'paralleljob.dev/deadline': '2h', 'paralleljob.dev/value': '1.5' };
  expect(parse(job({ metadata: { annotations } })).jobs).toMatchObject([
    { deadline: START + 7200, value: 1_500_000 },
  ]);
});

it('names the line and the field of a fault', () => {
  expect(() => parse(job({ status: { startTime: 'soon' } }))).toThrow(
    /^stdin:\d\d: status.startTime: "soon" is not a time/,
  );
});
