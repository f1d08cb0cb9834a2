import { describe, expect, it } from 'vitest';
import { ANNOTATIONS } from '../../api/names.ts';
import { narrowedTo } from '../tasks/pin.ts';
import { stepOf } from './step.ts';

const namespace = { metadata: { annotations: { [ANNOTATIONS.deadline]: '4h' } } };

function pod({ labels = {}, container = {}, ...spec } = {}) {
  const main = { name: 'main', image: 'tool', resources: { requests: { cpu: '1' } }, ...container };
  const metadata = { name: 'pod', namespace: 'team', uid: 'pod-uid', labels };
  return { metadata, spec: { containers: [main], ...spec } };
}

function job(uid, spec) {
  return { metadata: { name: uid, uid, creationTimestamp: '2030-01-01T00:00:00Z' }, spec };
}

const read = (each, owner?) => stepOf(each, { namespace, job: owner }, ['team']);

describe('the step of a pod', () => {
  it('is the same whatever its command, container name, secrets and own labels', () => {
    const other = pod({
      labels: { item: '7' },
      container: { name: 'task-7', args: ['7'], env: [{ name: 'TOKEN', value: 'hush' }] },
      volumes: [{ name: 'source', secret: { secretName: 'task-7' } }],
    });

    expect(read(other)).toEqual(read(pod()));
  });

  it.each([
    ['requests', { container: { resources: { requests: { cpu: '2' } } } }],
    ['node selector', { nodeSelector: { zone: 'a' } }],
    ['claim', { volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }] }],
    ['booked label', { labels: { team: 'red' } }],
  ])('differs with its %s', (_, change) => {
    expect(read(pod(change)).key).not.toBe(read(pod()).key);
  });

  it('is its Job, if that has several pods and nothing names a step', () => {
    const keys = (spec) => new Set(['a', 'b'].map((uid) => read(pod(), job(uid, spec)).key));

    expect(keys({ completions: 5 }).size).toBe(2);
    expect(keys({ completions: 1 }).size).toBe(1);
  });

  const nodeSelectorTerms = [
    { matchExpressions: [{ key: 'zone', operator: 'Exists' }] },
    { matchFields: [{ key: 'metadata.name', operator: 'NotIn', values: ['old'] }] },
  ];
  it.each([
    undefined,
    { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } } },
  ])('stays when it has been narrowed to a node, from the affinity %j', (affinity) => {
    const narrowed = pod({ affinity: narrowedTo('node', 'pod-uid', affinity) });

    expect(read(narrowed).key).toBe(read(pod({ affinity })).key);
  });

  it('may use spot nodes only under a Job that retries', () => {
    const owners = [undefined, job('a', { backoffLimit: 0 }), job('a', { backoffLimit: 6 })];

    expect(owners.map((each) => read(pod(), each).job.spec.allowSpot)).toEqual([
      false,
      false,
      true,
    ]);
  });

  it("has its tool's max-wait by default, and else none", () => {
    const labels = { dag_id: 'etl', task_id: 'load', kubernetes_pod_operator: 'True' };

    expect([read(pod({ labels })).maxWait, read(pod()).maxWait]).toEqual([90, Infinity]);
  });

  it('cannot be told without a deadline', () => {
    expect(stepOf(pod(), {}, [])).toBe('The annotation paralleljob.dev/deadline is required.');
  });
});
