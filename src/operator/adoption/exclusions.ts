import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import type { KubeObject, Pod } from '../../kube/kinds.ts';

export const NOT_LABELLED = `Its namespace does not have the label ${LABELS.adopt}=true.`;

/** Kubernetes' own, under the names that it goes by. Any other may have rules that we do not know. */
const SCHEDULERS = ['default-scheduler', 'gke.io/optimize-utilization-scheduler'];
/** The field that puts a pod in a gang has had two names. */
const GANG_FIELDS = ['schedulingGroup', 'workloadRef'];

export function isLabelled(namespace: KubeObject | undefined): boolean {
  return adoptLabelOf(namespace) === 'true';
}

/** Why a gated pod is not for us to plan, if it is not. */
export function exclusionOf(pod: Pod, namespace: KubeObject | undefined): string | undefined {
  const { metadata, spec = { containers: [] } } = pod;
  if ([pod, namespace].some((each) => adoptLabelOf(each) === 'false')) {
    return `It, or its namespace, has the label ${LABELS.adopt}=false.`;
  }
  if (metadata.annotations?.[ANNOTATIONS.gatedBy] && !isLabelled(namespace)) return NOT_LABELLED;
  if (spec.restartPolicy === 'Always') return 'Its restartPolicy is Always, so it never ends.';
  if (spec.schedulerName && !SCHEDULERS.includes(spec.schedulerName)) {
    return `It names the scheduler ${spec.schedulerName}, whose rules are not known.`;
  }
  if (GANG_FIELDS.some((field) => field in spec)) return 'It must start together with other pods.';
  return undefined;
}

function adoptLabelOf(object: KubeObject | undefined): string | undefined {
  return object?.metadata.labels?.[LABELS.adopt];
}
