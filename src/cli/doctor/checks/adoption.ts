import { GATE, LABELS, OPERATOR_NAME } from '../../../api/names.ts';
import { hasEnded } from '../../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../../api/timestamp.ts';
import type { Seconds } from '../../../engine/model.ts';
import type { Client } from '../../../kube/client.ts';
import type { Connection } from '../../../kube/connect.ts';
import { otherGatesOf } from '../../../kube/gates.ts';
import { PODS, type Pod } from '../../../kube/kinds.ts';
import { JOBS, type ServedJob } from '../../../operator/kinds.ts';
import { counted } from '../../../ui/wording.ts';
import { listAdoptedNamespaces, listGatedPods } from '../../hand-back/gated-pods.ts';
import { ok, problem, type Finding } from './check.ts';
import { GRACE, hasNoLeader } from './leader.ts';
import { handBackAll, inScope, namesOf, widestScope } from './scope.ts';

const BINDING = 'MutatingAdmissionPolicyBinding';

/** Whether the pods of labelled namespaces get the gate. */
export async function checkGating(connection: Connection): Promise<Finding[]> {
  const { client } = connection;
  const scope = await widestScope(connection, PODS);
  const adopted = await listAdoptedNamespaces(client, scope);
  const bindings = await client.discover('admissionregistration.k8s.io', BINDING);
  if (!bindings) {
    // No fault, since the gate may well be in the templates.
    return [
      ok(
        'This cluster cannot gate pods by their namespace, as it has no MutatingAdmissionPolicy. ' +
          `Put the scheduling gate ${GATE} in each tool's pod template.`,
      ),
    ];
  }
  if (adopted.length === 0) return [ok(`No namespace has the label ${LABELS.adopt}=true.`)];
  const where = namesOf(adopted.map((name) => ({ metadata: { name } })));
  if (await client.find(bindings, { name: `${OPERATOR_NAME}-gate` })) {
    return [ok(`New batch pods are gated in ${where}.`)];
  }
  return [
    problem(
      `Nothing gates the pods of ${where}, so they run without the operator.`,
      'Run "helm upgrade" with adoption.enabled=true.',
    ),
  ];
}

export async function checkGatedPods(connection: Connection): Promise<Finding[]> {
  const { client } = connection;
  const scope = await widestScope(connection, PODS);
  const gated = await listGatedPods(client, scope);
  if (gated.length === 0) return [ok(`No pod waits at the gate${inScope(scope)}.`)];

  const isOperatorDown = await hasNoLeader(client);
  const stuck = isOperatorDown ? gated : ignoredAmong(gated, await listSteps(client, scope));
  if (stuck.length === 0) return [ok(`The operator holds ${counted(gated.length, 'pod')}.`)];
  const revive = isOperatorDown ? 'Get the operator running' : "Look at the operator's log";
  return [
    problem(
      `Nobody is lifting the gate of ${namesOf(stuck)}.`,
      `${revive}; or give them to Kubernetes: ${handBackAll(scope)} --only-pods`,
    ),
  ];
}

/** A leader soon has a job for a pod, unless another gate, such as Kueue's, comes first. */
export function ignoredAmong(
  gated: readonly Pod[],
  steps: readonly ServedJob[],
  now: Seconds = Date.now() / 1000,
): Pod[] {
  const unfinished = steps.filter(({ status }) => !hasEnded(status));
  const served = new Set(unfinished.map(({ metadata }) => metadata.namespace));
  return gated.filter(
    (pod) =>
      !served.has(pod.metadata.namespace) &&
      otherGatesOf(pod).length === 0 &&
      now - parseTimestamp(pod.metadata.creationTimestamp) > GRACE,
  );
}

function listSteps(client: Client, namespace?: string): Promise<ServedJob[]> {
  return client.list(JOBS, { namespace, labelSelector: LABELS.step });
}
