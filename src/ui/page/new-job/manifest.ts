import { parseDocument } from 'yaml';
import { isDuration, parseDuration } from '../../../api/duration.ts';
import { KUBECTL_YAML, toKubectlYaml } from '../../../api/kubectl-yaml.ts';
import { ANNOTATIONS, API_VERSION } from '../../../api/names.ts';
import type { CounterOffer } from '../../protocol.ts';

const CONTAINER = 'spec.template.spec.containers[0]';
const ACTIVE_DEADLINE = ['spec', 'activeDeadlineSeconds'];

/** The form's fields, each with the path under which the server reports its problems. */
export const PATHS = {
  name: 'metadata.name',
  namespace: 'metadata.namespace',
  image: `${CONTAINER}.image`,
  command: `${CONTAINER}.command`,
  tasks: 'spec.tasks',
  taskDuration: 'spec.taskDuration',
  deadline: 'spec.deadline',
  promise: 'spec.promise',
  cpu: `${CONTAINER}.resources.requests.cpu`,
  memory: `${CONTAINER}.resources.requests.memory`,
  gpus: `${CONTAINER}.resources.limits`,
  maxParallelism: 'spec.maxParallelism',
  maxCost: 'spec.maxCost',
  value: 'spec.value',
};

export type Form = Readonly<Record<keyof typeof PATHS, string>>;

/** Nothing is checked here. What is typed wrongly is passed on, and the server says why. */
export function manifestOf(form: Form): string {
  const container = {
    name: 'task',
    image: text(form.image),
    command: text(form.command) && ['sh', '-c', form.command],
    resources: {
      requests: { cpu: text(form.cpu), memory: text(form.memory) },
      limits: text(form.gpus) && { 'nvidia.com/gpu': text(form.gpus) },
    },
  };
  const manifest = {
    apiVersion: API_VERSION,
    kind: 'ParallelJob',
    metadata: { name: text(form.name), namespace: text(form.namespace) },
    spec: {
      tasks: amount(form.tasks),
      taskDuration: text(form.taskDuration),
      deadline: text(form.deadline),
      promise: text(form.promise),
      maxParallelism: amount(form.maxParallelism),
      maxCost: amount(form.maxCost),
      value: amount(form.value),
      template: { spec: { containers: [container] } },
    },
  };
  return toKubectlYaml(manifest);
}

function text(typed: string): string | undefined {
  return typed.trim() || undefined;
}

function amount(typed: string): number | string | undefined {
  return /^\s*\d*\.?\d+\s*$/.test(typed) ? Number(typed) : text(typed);
}

/** Changes the terms of a ParallelJob or a Job, and keeps its comments. */
export function withOffer(manifest: string, { deadline, value }: CounterOffer): string {
  const document = parseDocument(manifest, KUBECTL_YAML);
  if (document.errors.length > 0) return manifest;
  const isPlainJob = document.get('kind') === 'Job';
  const set = (field: 'deadline' | 'value', to: string | number): void => {
    if (isPlainJob) document.setIn(['metadata', 'annotations', ANNOTATIONS[field]], String(to));
    else document.setIn(['spec', field], to);
  };
  if (deadline !== undefined) set('deadline', deadline);
  // A Job's own limit would cut the new deadline short.
  const limit = document.getIn(ACTIVE_DEADLINE);
  if (typeof limit === 'number' && deadline !== undefined && isDuration(deadline)) {
    document.setIn(ACTIVE_DEADLINE, Math.max(limit, Math.ceil(parseDuration(deadline))));
  }
  if (value !== undefined) {
    set('value', value);
    // The value of an offer is flat.
    document.deleteIn(['spec', 'decay']);
  }
  return document.toString({ lineWidth: 0 });
}
