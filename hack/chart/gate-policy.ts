import type { V1Pod } from '@kubernetes/client-node';
import type { LocalCluster } from '../cluster/cluster.ts';
import { IN_OPERATOR_NAMESPACE, RELEASE } from '../cluster/operator.ts';
import { versionOf } from '../tools/catalog.ts';
import { CHART } from '../tools/paths.ts';
import { eventually } from '../tools/wait.ts';

/** MutatingAdmissionPolicy is on by default from Kubernetes 1.36. */
export const CAN_GATE = Number(versionOf('kube-apiserver').split('.')[1]) >= 36;

/** Applies the chart's policy that gates the pods of labelled namespaces. */
export async function installGatePolicy(cluster: LocalCluster): Promise<void> {
  const policy = await cluster.helm([
    ...['template', RELEASE, CHART, IN_OPERATOR_NAMESPACE],
    '--api-versions=admissionregistration.k8s.io/v1/MutatingAdmissionPolicy',
    '--show-only=templates/policy-gate.yaml',
  ]);
  await cluster.apply(policy);
}

/** Labels a namespace, and returns once the API server gates its new pods. */
export async function adoptNamespace(cluster: LocalCluster, namespace: string): Promise<void> {
  await cluster.kubectl(['label', 'namespace', namespace, 'paralleljob.dev/adopt=true']);
  await eventually(async () => {
    const json = await cluster.kubectl([
      ...['run', 'probe', `--namespace=${namespace}`, '--image=probe', '--restart=Never'],
      ...['--dry-run=server', '--output=json'],
    ]);
    const { spec } = JSON.parse(json) as V1Pod;
    if (!spec?.schedulingGates) throw new Error(`New pods in ${namespace} are not gated`);
  });
}
