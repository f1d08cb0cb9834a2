// Frees the pods that wait at our scheduling gate, with no help from the operator.
import { GATE, LABELS } from '../../api/names.ts';
import type { Seconds } from '../../engine/model.ts';
import { type Client, collectionPath } from '../../kube/client.ts';
import { isNotFound, messageOf, unlessForbidden } from '../../kube/errors.ts';
import { hasGate } from '../../kube/gates.ts';
import { NAMESPACES, PODS, type Pod } from '../../kube/kinds.ts';
import { Limiter } from '../../kube/limiter.ts';
import { sleep } from '../../kube/waiting.ts';
import type { Choices } from './action.ts';
import type { Outcome } from './report.ts';

/** An API server goes on gating until it has seen the label or the policy go, in about a second. */
const GATING_LAG: Seconds = 3;
const PATCHES_AT_ONCE = 16;

/** Of one namespace, or of all. Only their metadata and their gates are kept. */
export async function listGatedPods(client: Client, namespace?: string): Promise<Pod[]> {
  const gated: Pod[] = [];
  const fieldSelector = 'spec.nodeName=,status.phase=Pending';
  for await (const { items } of client.pages(PODS, { namespace, fieldSelector })) {
    for (const { metadata, spec } of items.filter(hasGate)) {
      gated.push({ metadata, spec: { containers: [], schedulingGates: spec?.schedulingGates } });
    }
  }
  return gated;
}

/** The names of those whose label asks for the gate: of all namespaces, or of this one. */
export async function listAdoptedNamespaces(client: Client, namespace?: string): Promise<string[]> {
  const found =
    namespace === undefined
      ? await client.list(NAMESPACES, { labelSelector: LABELS.adopt })
      : [await client.find(NAMESPACES, { name: namespace })];
  return found.flatMap((each) =>
    each?.metadata.labels?.[LABELS.adopt] === 'true' ? [each.metadata.name] : [],
  );
}

/**
 * Takes the label off first, so that no new pod slips in behind, and then lifts the gates. There is
 * an outcome for each namespace that had the label or a gated pod.
 */
export async function freeGatedPods(
  client: Client,
  namespace: string | undefined,
  { dryRun, onlyPods }: Choices,
): Promise<Outcome[]> {
  const adopted = (await listAdoptedNamespaces(client, namespace).catch(unlessForbidden)) ?? [];
  const outcomes = new Map<string, Outcome>();
  const note = (name: string, news: Partial<Outcome>): void => {
    const blank = { kind: NAMESPACES.kind, namespace: name, name, pods: 0 };
    outcomes.set(name, { ...blank, ...outcomes.get(name), ...news });
  };

  for (const name of onlyPods ? [] : adopted) note(name, await unlabel(client, name, dryRun));

  const limiter = new Limiter(PATCHES_AT_ONCE);
  const free = async (pod: Pod): Promise<void> => {
    const { namespace: name = '' } = pod.metadata;
    try {
      if (!dryRun) await limiter.run(() => liftGate(client, pod), name);
      note(name, { pods: (outcomes.get(name)?.pods ?? 0) + 1 });
    } catch (error) {
      if (!isNotFound(error)) note(name, { error: messageOf(error) });
    }
  };
  const sweep = async (): Promise<unknown> =>
    Promise.all((await listGatedPods(client, namespace)).map(free));

  await sweep();
  if (adopted.length > 0 && !dryRun) {
    await sleep(GATING_LAG);
    await sweep();
  }
  return [...outcomes.values()];
}

/** A tenant may free its pods, but seldom change its namespace. */
async function unlabel(client: Client, name: string, dryRun = false): Promise<Partial<Outcome>> {
  const patch = { metadata: { labels: { [LABELS.adopt]: null } } };
  try {
    if (!(await client.may({ verb: 'patch', kind: NAMESPACES, namespace: name, name }))) {
      return { warnings: [`You may not remove its label ${LABELS.adopt}, so new pods are gated.`] };
    }
    if (!dryRun) await client.patch(NAMESPACES, { name }, patch);
    return { unlabelled: true };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** By name, so that it cannot conflict with the operator, or with the owner of another gate. */
function liftGate(client: Client, { metadata }: Pod): Promise<unknown> {
  return client.transport.send({
    method: 'PATCH',
    path: `${collectionPath(PODS, metadata.namespace)}/${metadata.name}`,
    contentType: 'application/strategic-merge-patch+json',
    body: { spec: { schedulingGates: [{ name: GATE, $patch: 'delete' }] } },
  });
}
