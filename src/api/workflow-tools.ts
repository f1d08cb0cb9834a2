/** What the pods of each workflow tool say about the run and the step that they belong to. */
import type { Seconds } from '../engine/model.ts';
import { toLabelValue } from './label-value.ts';
import { LABELS } from './names.ts';

type Texts = Readonly<Partial<Record<string, string>>>;

interface Metadata {
  labels?: Texts;
  annotations?: Texts;
}

/** A pod, or a Job's template. */
interface Pod {
  metadata?: Metadata;
  spec?: {
    containers?: readonly { command?: readonly string[]; args?: readonly string[] }[];
    volumes?: readonly { name: string; secret?: { secretName?: string } }[];
  };
}

/** Where a pod stands in a workflow. Every name is a valid label value. */
export interface WorkflowStep {
  tool?: string;
  run?: string;
  /** Set whenever a known tool made the pod. */
  pipeline?: string;
  /** The step's name within its pipeline. */
  step?: string;
  /** The step's name within its namespace, since two pipelines may each have an `extract`. */
  family?: string;
  /** How long the pod can stay gated, and still start before its tool gives up on it. */
  maxWait?: Seconds;
}

interface Clues {
  labels: Texts;
  annotations: Texts;
  /** The first container's command and arguments. */
  command: readonly string[];
  volumes: NonNullable<NonNullable<Pod['spec']>['volumes']>;
}

type Reading = Pick<WorkflowStep, 'run' | 'pipeline' | 'step' | 'maxWait'>;

/** Each gives nothing for a pod that is not its tool's. The first that knows a pod is believed. */
const TOOLS: Readonly<Record<string, (clues: Clues) => Reading | undefined>> = {
  argo({ labels, annotations }) {
    const run = labels['workflows.argoproj.io/workflow'];
    if (!run) return undefined;
    // As in "nightly-x7k2p[1].align(3:sample-c)(0)": the group, the item and the attempt vary.
    const node = annotations['workflows.argoproj.io/node-name'] ?? run;
    const step = node.replace(run, '').replace(/\([^()]*\)|\[\d+\]/g, '');
    // A workflow is named by `generateName`, or by its CronWorkflow and the time.
    const pipeline = run.replace(/-?[b-df-hj-np-tv-xz24-9]{5}$|-\d{10}$/, '');
    return { run, pipeline, step: step.replace(/^\./, '') || 'main' };
  },

  airflow({ labels }) {
    const { dag_id: pipeline, run_id: run, task_id: step } = labels;
    if (!pipeline || !step) return undefined;
    // The pod operator gives up after 120 s, and the executor after 600 s.
    const maxWait = labels.kubernetes_pod_operator ? 90 : 420;
    // DAGs that are scheduled for the same time share a `run_id`.
    return { run: run && `${pipeline}.${run}`, pipeline, step, maxWait };
  },

  flyte({ labels }) {
    const run = labels['execution-id'] ?? (labels.action && labels.run);
    const step = labels['task-name'] ?? labels['node-id'];
    return run && step ? { run, pipeline: labels['workflow-name'], step } : undefined;
  },

  nextflow({ labels }) {
    const run = labels['nextflow.io/runName'];
    return run ? { run, step: labels['nextflow.io/processName'] } : undefined;
  },

  snakemake({ labels, command, volumes }) {
    if (labels.app !== 'snakemake') return undefined;
    // No label tells more. Each run has a Secret of its own, and the command names the rule.
    const run = volumes.find(({ name }) => name === 'source')?.secret?.secretName;
    return { run, step: /--target-jobs\W+(\w+):/.exec(command.join(' '))?.[1] };
  },

  toil({ labels, command }) {
    if (!labels.toil_run) return undefined;
    // The argument is a pickle in base64. It holds the worker's command, as text, with the job's name.
    const pickle = Buffer.from(command[1] ?? '', 'base64').toString();
    return { run: labels.toil_run, step: /_toil_worker (\S+)/.exec(pickle)?.[1] };
  },

  metaflow({ annotations }) {
    const pipeline = annotations['metaflow/flow_name'];
    const run = annotations['metaflow/run_id'];
    if (!pipeline || !run) return undefined;
    return { run: `${pipeline}.${run}`, pipeline, step: annotations['metaflow/step_name'] };
  },

  dagster({ labels }) {
    const { 'dagster/run-id': run, 'dagster/job': pipeline, 'dagster/op': step } = labels;
    if (!run) return undefined;
    // Steps may wait, but monitoring fails a run whose own pod has not started after 180 s.
    return step ? { run, pipeline, step } : { run, pipeline, step: 'run', maxWait: 120 };
  },

  gitlab({ annotations }) {
    const name = annotations['job.runner.gitlab.com/name'];
    if (!name) return undefined;
    const project = annotations['project.runner.gitlab.com/id'];
    // The copies of a parallel job are named "test 2/5". The runner gives up after 180 s.
    const step = name.replace(/ \d+\/\d+$/, '');
    return { pipeline: project && `project-${project}`, step, maxWait: 120 };
  },
};

/**
 * Our own `run`, `pipeline` and `family` win over the tool's, as a label or an annotation, and the
 * pod's win over its Job's. Where neither we nor the tool name a pipeline, the namespace may. Failing
 * that, a tool's runs are one pipeline, which does little harm: what is learned is kept by step.
 */
export function workflowStepOf(
  pod: Pod,
  { job, namespace }: { job?: Metadata; namespace?: Metadata } = {},
): WorkflowStep {
  const labels = { ...job?.labels, ...pod.metadata?.labels };
  const annotations = { ...job?.annotations, ...pod.metadata?.annotations };
  const { command = [], args = [] } = pod.spec?.containers?.[0] ?? {};
  const volumes = pod.spec?.volumes ?? [];
  const told = askTools({ labels, annotations, command: [...command, ...args], volumes });

  const own = (key: string): string | undefined => stated(key, pod.metadata) ?? stated(key, job);
  const pipeline =
    own(LABELS.pipeline) ?? (told.pipeline || stated(LABELS.pipeline, namespace) || told.tool);
  return {
    tool: told.tool,
    run: asLabel(own(LABELS.run) ?? told.run),
    pipeline: asLabel(pipeline),
    step: asLabel(own(LABELS.family) ?? told.step),
    family: asLabel(own(LABELS.family) ?? (told.step && [pipeline, told.step].join('.'))),
    maxWait: told.maxWait,
  };
}

function askTools(clues: Clues): Reading & { tool?: string } {
  for (const [tool, read] of Object.entries(TOOLS)) {
    const reading = read(clues);
    if (reading) return { tool, ...reading };
  }
  return {};
}

function stated(key: string, { labels, annotations }: Metadata = {}): string | undefined {
  return labels?.[key] || annotations?.[key] || undefined;
}

function asLabel(name: string | undefined): string | undefined {
  return name ? toLabelValue(name) : undefined;
}
