// The chart's part in adoption, and the ways out of it. No operator runs here.
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { adoptNamespace, CAN_GATE } from '../../hack/chart/gate-policy.ts';
import { IN_OPERATOR_NAMESPACE, operatorKubeconfig, RELEASE } from '../../hack/cluster/operator.ts';
import { ANNOTATIONS, GATE, LABELS } from '../../src/api/names.ts';
import { pjob } from '../../src/cli/testing/pjob.ts';
import { connect } from '../../src/kube/connect.ts';
import { PODS } from '../../src/kube/kinds.ts';
import { eventually, OPERATOR_NAMESPACE, useCluster } from '../support/index.ts';
import { Release } from '../support/release.ts';

const cluster = useCluster({ crds: false });
const release = new Release(cluster);

const KUEUE = 'kueue.x-k8s.io/admission';
const PLACED = { [LABELS.step]: 'align', [LABELS.jobUid]: '1' };
const CONTAINERS = [{ name: 'main', image: 'example' }];
let admin;
/** With the operator's account. */
let operator;

beforeAll(async () => {
  vi.stubEnv('KUBECONFIG', cluster.kubeconfig);
  await release.helm('install', {}, { flags: ['--create-namespace'] });
  const kubeconfigs = [cluster.kubeconfig, await operatorKubeconfig(cluster)];
  const connections = await Promise.all(kubeconfigs.map((kubeconfig) => connect({ kubeconfig })));
  [admin, operator] = connections.map(({ client }) => client);
  return () => connections.forEach((connection) => connection.close());
});

const gated = (...names) => ({ schedulingGates: names.map((name) => ({ name })) });
const gatesOf = ({ spec }) => spec.schedulingGates?.map(({ name }) => name) ?? [];

function createPod(namespace, spec = {}, metadata = {}, client = admin) {
  return client.create(PODS, {
    metadata: { generateName: 'task-', namespace, ...metadata },
    spec: { restartPolicy: 'Never', containers: CONTAINERS, ...spec },
  });
}

async function adoptedNamespace() {
  const namespace = await cluster.namespace();
  await adoptNamespace(cluster, namespace);
  return namespace;
}

async function gatesIn(namespace) {
  return (await admin.list(PODS, { namespace })).flatMap(gatesOf);
}

/** As a tool that goes on making pods all the while. */
async function amidNewPods(namespace, work) {
  let isOver = false;
  const makePods = async () => {
    while (!isOver) {
      await createPod(namespace);
      await cluster.get('namespace', namespace);
    }
  };
  const [result] = await Promise.all([work().finally(() => (isOver = true)), makePods()]);
  return result;
}

async function finding(check) {
  const { items } = JSON.parse((await pjob('doctor', '-o', 'json')).out);
  return items.find((item) => item.check === check);
}

describe.runIf(CAN_GATE)('in a labelled namespace', () => {
  let namespace;
  beforeAll(async () => {
    namespace = await adoptedNamespace();
  });

  it('a batch pod gets the gate, and keeps what it had', async () => {
    // Tools repeat variables, which Kubernetes allows and its merging by name does not.
    const env = [1, 2].map((value) => ({ name: 'TWICE', value: String(value) }));
    const spec = { ...gated(KUEUE), containers: [{ ...CONTAINERS[0], env }] };
    const pod = await createPod(namespace, spec, { annotations: { team: 'a' } });

    expect(gatesOf(pod)).toEqual([KUEUE, GATE]);
    expect(pod.metadata.annotations).toEqual({ team: 'a', [ANNOTATIONS.gatedBy]: 'namespace' });
    expect(pod.spec.containers[0].env).toEqual(env);
  });

  it('a pod that has the gate already has it once', async () => {
    expect(gatesOf(await createPod(namespace, gated(GATE)))).toEqual([GATE]);
  });

  it("a Job's pods get the gate, and a Deployment's do not", async () => {
    const flags = ['--image=example', `--namespace=${namespace}`];
    await cluster.kubectl(['create', 'job', 'batch', ...flags]);
    await cluster.kubectl(['create', 'deployment', 'web', ...flags]);
    const gatesOfPods = async (labelSelector) =>
      (await admin.list(PODS, { namespace, labelSelector })).map(gatesOf);

    await eventually(async () => {
      expect(await gatesOfPods('job-name=batch')).toEqual([[GATE]]);
      expect(await gatesOfPods('app=web')).toEqual([[]]);
    });
  });

  it.each([
    ['names its node', () => createPod(namespace, { nodeName: 'chosen' })],
    ['opts out', () => createPod(namespace, {}, { labels: { [LABELS.adopt]: 'false' } })],
    ["is the operator's", () => createPod(namespace, {}, {}, operator)],
    ['is in another namespace', () => createPod('default')],
  ])('a pod that %s is left alone', async (_, create) => {
    expect(gatesOf(await create())).toEqual([]);
  });
});

describe("with others' pods, the operator", () => {
  const patch = (pod, changes) => operator.patch(PODS, pod.metadata, changes);
  const term = { matchFields: [{ key: 'metadata.name', operator: 'In', values: ['rented'] }] };
  const required = {
    requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [term] },
  };
  const placement = {
    metadata: { labels: PLACED, annotations: { 'karpenter.sh/do-not-disrupt': 'true' } },
    spec: { ...gated(), affinity: { nodeAffinity: required } },
  };

  it('may not change or delete one that lacks its gate', async () => {
    await eventually(async () => {
      const pod = await createPod('default');
      const marked = patch(pod, { metadata: { labels: PLACED } });
      await expect(marked).rejects.toThrow('only a pod that has the gate');
      await expect(operator.delete(PODS, pod.metadata)).rejects.toThrow('that it made or placed');
    });
  });

  it('may place one that has its gate, again until it is bound, and then only delete it', async () => {
    const pod = await createPod('default', gated(GATE));
    const placeAgain = (task) => patch(pod, { metadata: { labels: { [LABELS.task]: task } } });
    await expect(operator.delete(PODS, pod.metadata)).rejects.toThrow('that it made or placed');
    await patch(pod, placement);
    await patch(pod, { spec: { tolerations: [...pod.spec.tolerations, { operator: 'Exists' }] } });
    await placeAgain('1');

    const path = `/api/v1/namespaces/default/pods/${pod.metadata.name}/binding`;
    const body = { metadata: { name: pod.metadata.name }, target: { name: 'rented' } };
    await admin.transport.send({ method: 'POST', path, body });
    await expect(placeAgain('2')).rejects.toThrow('only a pod that has the gate');
    expect(await operator.delete(PODS, pod.metadata)).toBe(true);
  });

  it.each([
    ['only its own gate', { spec: gated() }],
    ['only where a pod runs', { spec: { activeDeadlineSeconds: 1 } }],
    ['only where a pod runs', { metadata: { finalizers: ['example.com/hold'] } }],
    ['only its own labels', { metadata: { labels: { team: null } } }],
    ['only its own labels', { metadata: { labels: { app: 'web' } } }],
    ['only its own labels', { metadata: { annotations: { note: 'changed' } } }],
  ])('may change %s, and not %j', async (refusal, changes) => {
    const metadata = { labels: { team: 'a' }, annotations: { note: 'first' } };
    const pod = await createPod('default', gated(KUEUE, GATE), metadata);
    await expect(patch(pod, changes)).rejects.toThrow(refusal);
  });

  it('may not change an image', async () => {
    const pod = await createPod('default', gated(GATE));
    const containers = [{ ...pod.spec.containers[0], image: 'other' }];
    await expect(patch(pod, { spec: { containers } })).rejects.toThrow('only where a pod runs');
  });
});

describe('with no operator', () => {
  it('doctor names the gated pods, and the command that it gives frees them', async () => {
    const namespace = await cluster.namespace();
    await pjob('hand-back', '--all', '-A', '--only-pods');
    const { metadata } = await createPod(namespace, gated(GATE, KUEUE));

    const { state, message, fix } = await finding('Gated pods');
    expect(state).toBe('problem');
    expect(message).toBe(`Nobody is lifting the gate of ${namespace}/${metadata.name}.`);
    expect(await pjob(...fix.split('pjob ')[1].split(' '))).toMatchObject({ code: 0, err: '' });

    expect(await gatesIn(namespace)).toEqual([KUEUE]);
    expect(await finding('Gated pods')).toMatchObject({ state: 'ok' });
  });

  it.runIf(!CAN_GATE)('doctor says that the cluster cannot gate', async () => {
    expect((await finding('Adoption')).message).toContain('cannot gate');
  });
});

describe.runIf(CAN_GATE)('hand-back', () => {
  it('says what it would do, and then frees one namespace with no pod slipping in', async () => {
    const [namespace, other] = [await adoptedNamespace(), await adoptedNamespace()];
    await Promise.all([createPod(namespace), createPod(other)]);
    const handBack = (...flags) => pjob('hand-back', '--all', '-n', namespace, ...flags);

    expect((await handBack('--dry-run')).out).toBe(
      `Namespace ${namespace} would be handed back.\n` +
        '  1 gated pod would go to the scheduler. Without the label paralleljob.dev/adopt, so would new ones.\n',
    );
    expect(await gatesIn(namespace)).toEqual([GATE]);

    expect(await amidNewPods(namespace, handBack)).toMatchObject({ code: 0, err: '' });
    expect(await gatesIn(namespace)).toEqual([]);
    expect(await gatesIn(other)).toEqual([GATE]);
  });

  it("frees an editor's pods, and says that the label stays", async () => {
    const namespace = await adoptedNamespace();
    await createPod(namespace);
    await cluster.kubectl(['create', 'serviceaccount', 'editor', '-n', OPERATOR_NAMESPACE]);
    const editor = ['--clusterrole=edit', `--serviceaccount=${OPERATOR_NAMESPACE}:editor`];
    await cluster.kubectl(['create', 'rolebinding', 'editor', ...editor, '-n', namespace]);
    const kubeconfig = await operatorKubeconfig(cluster, 'editor');

    const { code, out } = await pjob(
      'hand-back',
      '--all',
      '-n',
      namespace,
      '--kubeconfig',
      kubeconfig,
    );
    expect(out).toContain('You may not remove its label');
    expect(code).toBe(0);
    expect(await gatesIn(namespace)).toEqual([]);
  });
});

describe.runIf(CAN_GATE)('the release', () => {
  function leftovers() {
    const kinds = 'mutatingadmissionpolicybindings,clusterrolebindings,serviceaccounts,jobs';
    return cluster.list(kinds, '--all-namespaces', `--selector=app.kubernetes.io/name=${RELEASE}`);
  }

  it('gates nothing without adoption.enabled, as doctor says', async () => {
    const namespace = await adoptedNamespace();
    expect(await finding('Adoption')).toMatchObject({
      message: expect.stringContaining(namespace),
      state: 'ok',
    });

    await release.helm('upgrade', { adoption: { enabled: false } });
    await eventually(async () => expect(gatesOf(await createPod(namespace))).toEqual([]));
    expect(await finding('Adoption')).toMatchObject({ state: 'problem' });
    await release.helm('upgrade', {}, { flags: ['--reset-values'] });
  });

  it('frees every gated pod when it is uninstalled, and leaves no rights behind', async () => {
    const namespace = await adoptedNamespace();
    await createPod(namespace);

    await amidNewPods(namespace, () => release.uninstall());

    expect(await gatesIn(undefined)).not.toContain(GATE);
    expect(await leftovers()).toEqual([]);
  });

  it('goes all the same if the Job that frees them cannot run', async () => {
    await release.helm('install', {});
    const uninstall = cluster.helm(['uninstall', RELEASE, IN_OPERATOR_NAMESPACE, '--timeout=3s']);

    await expect(uninstall).rejects.toThrow('uninstallation completed with 1 error');
    expect(await leftovers()).toEqual([]);
    await release.helm('install', {});
  });
});
