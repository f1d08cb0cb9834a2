import { describe, expect, it } from 'vitest';
import { workflowStepOf } from './workflow-tools.ts';

type Texts = Record<string, string>;
const pod = (labels: Texts, annotations: Texts = {}) => ({ metadata: { labels, annotations } });

const argo = (workflow: string, node: string) =>
  pod(
    { 'workflows.argoproj.io/workflow': workflow },
    { 'workflows.argoproj.io/node-name': workflow + node },
  );
const AIRFLOW = { dag_id: 'sales', run_id: 'scheduled__2026-03-08T01', task_id: 'extract' };
const NEXTFLOW = { 'nextflow.io/runName': 'happy_turing', 'nextflow.io/processName': 'ALIGN' };
const DAGSTER = { 'dagster/run-id': '7c1e', 'dagster/job': 'sales' };

const snakemake = {
  ...pod({ app: 'snakemake' }),
  spec: {
    containers: [
      {
        command: ['/bin/sh'],
        args: ['-c', "python -m snakemake --target-jobs 'count:book=emma' --cores 'all'"],
      },
    ],
    volumes: [{ name: 'source', secret: { secretName: '0b9d' } }, { name: 'workdir' }],
  },
};
const pickle = Buffer.from(
  '\x80\x05command\x8c/usr/bin/_toil_worker merge file:/store a/b',
  'latin1',
);
const toil = {
  ...pod({ toil_run: 'toil-51f0' }),
  spec: { containers: [{ command: ['_toil_contained_executor', pickle.toString('base64')] }] },
};

describe('what a tool says of its pod', () => {
  it.each([
    ['argo', argo('sales-x7k2p', '[1].align(3:c.txt)(0)'), 'sales-x7k2p', 'sales', 'align'],
    ['argo', argo('sales-1772749610', '.inner.load'), 'sales-1772749610', 'sales', 'inner.load'],
    ['argo', argo('daily-sales', ''), 'daily-sales', 'daily-sales', 'main'],
    ['airflow', pod(AIRFLOW), 'sales.scheduled__2026-03-08T01', 'sales', 'extract'],
    [
      'flyte',
      pod({ 'execution-id': 'f0ec', 'workflow-name': 'sales', 'task-name': 'load' }),
      'f0ec',
      'sales',
      'load',
    ],
    ['flyte', pod({ run: 'r1', action: 'a0', 'task-name': 'load' }), 'r1', 'flyte', 'load'],
    ['nextflow', pod(NEXTFLOW), 'happy_turing', 'nextflow', 'ALIGN'],
    ['snakemake', snakemake, '0b9d', 'snakemake', 'count'],
    ['toil', toil, 'toil-51f0', 'toil', 'merge'],
    [
      'metaflow',
      pod({}, { 'metaflow/flow_name': 'Fit', 'metaflow/run_id': '8', 'metaflow/step_name': 'end' }),
      'Fit.8',
      'Fit',
      'end',
    ],
    ['dagster', pod({ ...DAGSTER, 'dagster/op': 'load' }), '7c1e', 'sales', 'load'],
    [
      'gitlab',
      pod({}, { 'job.runner.gitlab.com/name': 'test 2/5', 'project.runner.gitlab.com/id': '42' }),
      undefined,
      'project-42',
      'test',
    ],
  ])('reads %s (%#)', (tool, made, run, pipeline, step) => {
    const family = `${pipeline}.${step}`;
    expect(workflowStepOf(made)).toMatchObject({ tool, run, pipeline, step, family });
  });

  it('knows nothing of a pod that `kubectl run` made', () => {
    expect(workflowStepOf(pod({ run: 'shell' }))).toEqual({});
  });

  it.each([
    [pod({ ...AIRFLOW, kubernetes_pod_operator: 'True' }), 90],
    [pod(AIRFLOW), 420],
    [pod(DAGSTER), 120],
    [pod({ ...DAGSTER, 'dagster/op': 'load' }), undefined],
    [pod({}, { 'job.runner.gitlab.com/name': 'test' }), 120],
    [pod(NEXTFLOW), undefined],
  ])('bounds the wait only where the tool gives up (%#)', (made, maxWait) => {
    expect(workflowStepOf(made).maxWait).toBe(maxWait);
  });
});

describe('our own names', () => {
  it("win over the tool's, and a pod's over its Job's", () => {
    const made = pod({ ...AIRFLOW, 'paralleljob.dev/run': 'r' }, { 'paralleljob.dev/family': 'f' });
    const job = { labels: { 'paralleljob.dev/run': 'other', 'paralleljob.dev/pipeline': 'p' } };
    expect(workflowStepOf(made, { job })).toMatchObject({ run: 'r', pipeline: 'p', family: 'f' });
  });

  it('let a namespace name only the pipelines that have no name', () => {
    const namespace = { annotations: { 'paralleljob.dev/pipeline': 'genomes' } };
    expect(workflowStepOf(snakemake, { namespace }).family).toBe('genomes.count');
    expect(workflowStepOf(pod(AIRFLOW), { namespace }).pipeline).toBe('sales');
  });
});

it('makes distinct label values of names that a label cannot hold', () => {
  const names = ['build: [arm]', 'build: (arm)', '构建', '-', 'x'.repeat(200), 'x'.repeat(201)];
  const families = names.map(
    (name) => workflowStepOf(pod({}, { 'paralleljob.dev/family': name })).family,
  );
  for (const family of families) expect(family).toMatch(/^[a-z\d]([-a-z\d]{0,61}[a-z\d])?$/);
  expect(new Set(families).size).toBe(names.length);
});
