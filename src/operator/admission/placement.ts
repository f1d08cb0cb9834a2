import type { Shape } from '../pools/shapes.ts';
import type { AdmittedPod } from './dry-run.ts';

interface Requirement {
  readonly key: string;
  readonly operator: string;
  readonly values?: readonly string[];
}

interface Term {
  readonly matchExpressions?: readonly Requirement[];
  readonly matchFields?: readonly Requirement[];
}

/** Whether the pod asks anything of its node's labels or name. */
export function isChoosy(pod: AdmittedPod): boolean {
  return Object.keys(pod.nodeSelector ?? {}).length > 0 || termsOf(pod) !== undefined;
}

/** Whether the pod's node selector and required node affinity allow a node of this shape. */
export function suits(pod: AdmittedPod, { labels, name }: Shape): boolean {
  const valueOf = (key: string): string | undefined =>
    Object.hasOwn(labels, key) ? labels[key] : undefined;
  const matches = ({ matchExpressions = [], matchFields = [] }: Term): boolean =>
    matchExpressions.length + matchFields.length > 0 &&
    matchExpressions.every((requirement) => meets(requirement, valueOf(requirement.key))) &&
    matchFields.every((requirement) => meets(requirement, name));
  const selector = Object.entries(pod.nodeSelector ?? {});
  return (
    selector.every(([key, value]) => valueOf(key) === value) &&
    (termsOf(pod)?.some(matches) ?? true)
  );
}

/** As the scheduler, and a quota's scope selector, judge one requirement. */
export function meets({ operator, values = [] }: Requirement, value: string | undefined): boolean {
  switch (operator) {
    case 'In':
      return value !== undefined && values.includes(value);
    case 'NotIn':
      return value === undefined || !values.includes(value);
    case 'Exists':
      return value !== undefined;
    case 'DoesNotExist':
      return value === undefined;
    case 'Gt':
      return Number(value || NaN) > Number(values[0]);
    case 'Lt':
      return Number(value || NaN) < Number(values[0]);
    default:
      return false;
  }
}

function termsOf({ affinity }: AdmittedPod): readonly Term[] | undefined {
  return affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
}
