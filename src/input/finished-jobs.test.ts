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
    notes: [expect.stringContaining('1 of the Jobs had no finished pods')],
  });
});

it('reads YAML alike', () => {
  const text = stringify(list(job(), pod(100, 160)));
  expect(parseWorkload({ name: 'jobs.yaml', text })).toEqual(parse(job(), pod(100, 160)));
});

it('takes times and requests from the pods that are left, and not from those of a namesake', () => {
  const requests = { cpu: '2', memory: '1Ki' };
  const pods = [
    pod(100, 160, { requests }),
    pod(200, 290, { requests }),
    pod(0, 9999, { uid: 'earlier' }),
  ];
  expect(parse(...pods, job())).toMatchObject({
    jobs: [
      {
        work: { tasks: 6, taskDuration: 90 },
        real: { times: [60, 90, 60, 90, 60, 90] },
        requests: { cpu: 2, memory: 1024 },
      },
    ],
    skipped: {},
    notes: [expect.stringMatching(/only some of their pods.*film\/crop/)],
  });
});

it('replays the attempts of a Job that failed, and counts those that have not ended', () => {
  const conditions = [{ type: 'Failed', status: 'True', lastTransitionTime: at(400) }];
  const { jobs, skipped } = parse(
    job({ spec: { parallelism: 1 }, status: { startTime: at(0), failed: 4, conditions } }),
    job({ metadata: { uid: 'b' }, status: { startTime: at(0), active: 3 } }),
    job({ metadata: { uid: 'c' }, status: {} }),
    { apiVersion: 'batch/v1', kind: 'CronJob' },
  );
  expect(jobs).toMatchObject([{ work: { tasks: 4, taskDuration: 100 } }]);
  expect(skipped).toEqual({ 'still running': 1, 'never started': 1, 'of kind CronJob': 1 });
});

it('gives one core to a pod that requests none, and says so', () => {
  const { jobs, notes } = parse(job({ spec: { template: { spec: podSpec() } } }));
  expect(jobs[0].requests).toEqual({ cpu: 1 });
  expect(notes).toContainEqual(expect.stringContaining('requested no cpu'));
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

it('loses only the Job or the pod that has a fault, and names it', () => {
  const badJob = job({ metadata: { name: 'bad' }, status: { startTime: 'soon' } });
  const badPod = pod(0, 60, { requests: { cpu: 'many' } });
  const { jobs, skippedNames, notes } = parse(job(), badJob, badPod, pod(100, 160));
  expect(jobs).toMatchObject([{ id: 'film/crop', work: { taskDuration: 60 } }]);
  expect(skippedNames.get('cannot be read')).toEqual([expect.stringMatching(/^line \d+ .*"soon"/)]);
  expect(notes).toEqual([
    expect.stringMatching(/only some of their pods.*film\/crop/),
    expect.stringMatching(/pods that cannot be read: line \d+ .*cpu/),
  ]);
});

const ended = (counts) => job({ status: { startTime: at(0), completionTime: at(610), ...counts } });
const withSpec = (each, changes) => ({ ...each, spec: { ...each.spec, ...changes } });

it.each([
  ['the kubelet refused', { reason: 'OutOfcpu' }],
  ['never got its image', { containerStatuses: [{ state: { waiting: {} } }] }],
  [
    'could not start',
    {
      containerStatuses: [
        { state: { terminated: { startedAt: '1970-01-01T00:00:00Z', finishedAt: at(5) } } },
      ],
    },
  ],
])('leaves out a pod that %s', (_name, status) => {
  const failed = { ...pod(0, 0), status: { phase: 'Failed', ...status } };
  const { jobs, notes } = parse(ended({ succeeded: 1, failed: 2 }), failed, failed, pod(10, 600));
  expect(jobs).toMatchObject([{ real: { times: [590] } }]);
  expect(notes).toEqual([expect.stringMatching(/failed before they started.*film\/crop/)]);
});

it.each([
  ["a RuntimeClass's overhead", { overhead: { cpu: '250m' } }, { cpu: 0.5 }],
  [
    'a sidecar',
    { initContainers: [{ ...podSpec({ cpu: 1 }).containers[0], restartPolicy: 'Always' }] },
    { cpu: 1.25 },
  ],
  ['memory alone', podSpec({ memory: '1Ki' }), { memory: 1024 }],
])('counts %s as the scheduler did', (_name, changes, requests) => {
  const { jobs } = parse(ended({ succeeded: 1 }), withSpec(pod(0, 60), changes));
  expect(jobs[0].requests).toEqual(requests);
});

it('counts what a container was given, where it was resized down too late', () => {
  const resized = pod(0, 60);
  Object.assign(resized.status.containerStatuses[0], {
    name: 'task',
    allocatedResources: { cpu: 2 },
  });
  expect(parse(ended({ succeeded: 1 }), resized).jobs[0].requests).toEqual({ cpu: 2 });
});

it("keeps each pod's own requests, where those of a Job differ", () => {
  const pods = [pod(0, 60), pod(0, 70), pod(0, 80, { requests: { cpu: 8 } })];
  expect(parse(ended({ succeeded: 3 }), ...pods).jobs).toMatchObject([
    { requests: { cpu: 0.25 }, real: { times: [60, 70] }, maxParallelism: 2 },
    { requests: { cpu: 8 }, real: { times: [80] }, maxParallelism: 1 },
  ]);
});

it('names a Job that claims a device, and pods whose Job has been deleted', () => {
  const claiming = withSpec(pod(0, 60), { resourceClaims: [{ name: 'gpu' }] });
  const orphan = { ...pod(0, 60), metadata: { name: 'x', labels: { 'job-name': 'gone' } } };
  const { skippedNames } = parse(job(), claiming, orphan, job({ metadata: { name: 'other' } }));
  expect(Object.fromEntries(skippedNames)).toEqual({
    'a ResourceClaim, whose device the export does not name': ['film/crop'],
    'pods without their Job': ['gone'],
  });
});

it('names the batch pods that it cannot replay, and says nothing of a service', () => {
  const bare = (name, restartPolicy, phase, labels) => ({
    ...pod(0, 60),
    metadata: { name, labels, creationTimestamp: at(0) },
    spec: { ...podSpec({ cpu: '1' }), restartPolicy },
    status: { phase },
  });
  const inRun = { 'paralleljob.dev/run': 'monday' };
  const { skippedNames } = parse(
    job(),
    bare('once', 'Never', 'Succeeded'),
    bare('web', 'Always', 'Running'),
    bare('evicted-web', 'Always', 'Failed'),
    bare('align', 'Never', 'Running', inRun),
    bare('fetch', 'Never', 'Failed', inRun),
  );
  expect([...skippedNames]).toEqual([
    [expect.stringContaining('a pod with no Job'), ['once']],
    ['still running', ['align']],
    ['never started', ['fetch']],
  ]);
});

it('goes by the later record of a pod with no Job, where two exports overlap', () => {
  const labels = { 'paralleljob.dev/run': 'monday' };
  const metadata = { name: 'align', uid: 'a', labels, creationTimestamp: at(0) };
  const finished = { ...pod(0, 60), metadata };
  const running = { ...finished, status: { phase: 'Running' } };
  const bare = {
    ...pod(0, 60),
    metadata: { name: 'once', uid: 'b' },
    spec: { ...podSpec({ cpu: '1' }), restartPolicy: 'Never' },
    status: { phase: 'Succeeded' },
  };
  const { jobs, skippedNames } = parse(running, bare, finished, bare);
  expect(jobs).toMatchObject([{ id: 'align' }]);
  expect([...skippedNames.values()]).toEqual([['once']]);
});

it('counts a Job and its pods once where two exports overlap', () => {
  const ran = pod(0, 60);
  ran.metadata.uid = 'only';
  const { jobs } = parse(job({ status: { startTime: at(10) } }), ran, ended({ succeeded: 1 }), ran);
  expect(jobs).toMatchObject([{ real: { times: [60] } }]);
});

it("reads a Job's deadline in local time, and leaves open one whose zone was its CronJob's", () => {
  const deadlineOf = (text) => {
    const annotations = { 'paralleljob.dev/deadline': text };
    return parse(job({ metadata: { annotations } })).jobs[0].deadline;
  };
  expect(deadlineOf('06:00 Europe/Berlin')).toBe(START + 4 * 3600);
  expect(deadlineOf('06:00')).toBeUndefined();
});
