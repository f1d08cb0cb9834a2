import { ENV, LABELS } from '../../api/names.ts';
import type { Pod } from '../../kube/kinds.ts';

type Container = NonNullable<Pod['spec']>['containers'][number];
export type EnvVar = NonNullable<Container['env']>[number];

/** The variables that the operator sets, and that differ from task to task. */
export const PER_TASK_VARIABLES: readonly string[] = [ENV.completionIndex, ENV.item];

/** The labels and annotations that hold a task's index. */
const INDEX_KEYS: readonly string[] = [LABELS.completionIndex, LABELS.task];

export function isIndexField(fieldRef: { fieldPath: string } | undefined): boolean {
  return INDEX_KEYS.some((key) => fieldRef?.fieldPath.endsWith(`['${key}']`));
}

/** The names of a container's variables that hold a task's index or item, or are built from one. */
export function perTaskVariablesOf({ env = [] }: Container): string[] {
  const names = [...PER_TASK_VARIABLES];
  for (const { name, value = '', valueFrom } of env) {
    if (isIndexField(valueFrom?.fieldRef) || refersTo(value, names)) names.push(name);
  }
  return names;
}

/** Whether the kubelet would put one of these variables into the text. It reads `$$` as `$`. */
export function refersTo(text: string, names: readonly string[]): boolean {
  return [...text.matchAll(/\$(?:\$|\(([^)]*)\))/g)].some(([, name = '']) => names.includes(name));
}
