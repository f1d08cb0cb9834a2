import { describe, expect, it } from 'vitest';
import { runnerFlawOf } from './template-flaws.ts';

const INDEX = { fieldPath: "metadata.labels['batch.kubernetes.io/job-completion-index']" };
const SHARD = { name: 'SHARD', valueFrom: { fieldRef: INDEX } };
const FILE = { items: [{ path: 'index', fieldRef: INDEX }] };

function template(container = {}, spec = {}) {
  return { containers: [{ name: 'task', command: ['work'], ...container }], ...spec };
}

const withInit = (container) => template({}, { initContainers: [{ name: 'first', ...container }] });
const mounting = (subPathExpr, env = []) => template({ env, volumeMounts: [{ subPathExpr }] });

describe('a template whose tasks are to share pods', () => {
  it.each([
    ['containers[0].command', template({ command: undefined, args: ['a'] })],
    ['containers has 2', { containers: [{ command: ['a'] }, { command: ['b'] }] }],
    ['volumeMounts[0].subPathExpr', mounting('out/$(JOB_COMPLETION_INDEX)')],
    [
      'volumeMounts[0].subPathExpr',
      mounting('$(OUT)', [SHARD, { name: 'OUT', value: '$(SHARD)' }]),
    ],
    [
      'lifecycle',
      template({ env: [SHARD], lifecycle: { preStop: { exec: { command: ['$SHARD'] } } } }),
    ],
    [
      'initContainers[0].command',
      withInit({ command: ['sh', '-c', 'get ${JOB_COMPLETION_INDEX}'] }),
    ],
    ['initContainers[0].args', withInit({ args: ['$(PJOB_ITEM)'] })],
    ['initContainers[0].env', withInit({ env: [SHARD] })],
    ['volumes[0]', template({}, { volumes: [{ downwardAPI: FILE }] })],
    [
      'volumes[0]',
      template({}, { volumes: [{ projected: { sources: [{ downwardAPI: FILE }] } }] }),
    ],
    ['pjob-runner', template({}, { volumes: [{ name: 'pjob-runner' }] })],
    ['needs Linux', template({}, { os: { name: 'windows' } })],
  ])('is refused for %s', (cause, spec) => {
    expect(runnerFlawOf(spec)).toContain(cause);
  });

  it.each([
    template({ args: ['$(JOB_COMPLETION_INDEX)'], env: [SHARD] }),
    mounting('$$(JOB_COMPLETION_INDEX)/$(NODE)', [SHARD, { name: 'NODE', value: 'a' }]),
    withInit({ restartPolicy: 'Always', args: ['$(PJOB_TASK_COUNT)'] }),
  ])('is taken where each task can get its own values: %#', (spec) => {
    expect(runnerFlawOf(spec)).toBeUndefined();
  });
});
