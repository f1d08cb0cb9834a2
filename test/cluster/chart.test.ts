import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { IN_OPERATOR_NAMESPACE, RELEASE } from '../../hack/cluster/operator.ts';
import { versionOf } from '../../hack/tools/catalog.ts';
import { CHART } from '../../hack/tools/paths.ts';
import { eventually, OPERATOR_NAMESPACE, useCluster } from '../support/index.ts';
import { nextChart, Release, shortNamesOfPools } from '../support/release.ts';

const cluster = useCluster({ crds: false });

const OPERATOR = `system:serviceaccount:${OPERATOR_NAMESPACE}:${RELEASE}`;
const POOL = {
  pricePerHour: 0.5,
  allocatable: { cpu: 4 },
  maxNodes: 3,
  provider: { existing: {} },
};
const ENABLED = { enabled: true };

/** What OpenShift's `restricted-v2` constraint demands on top of the restricted Pod Security profile. */
const OPENSHIFT_POLICY = `
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: {name: openshift}
spec:
  matchConstraints:
    resourceRules: [{apiGroups: [''], apiVersions: [v1], resources: [pods], operations: [CREATE]}]
  validations:
    - message: the namespace's range decides the user, the volumes' group and the SELinux labels
      expression: >-
        (object.spec.containers + object.spec.?initContainers.orValue([]) + [object.spec]).all(part,
        ['runAsUser', 'fsGroup', 'seLinuxOptions'].all(field, !(field in part.?securityContext.orValue({}))))
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: {name: openshift}
spec: {policyName: openshift, validationActions: [Deny]}
`;

function helm(verb, values, chart = CHART) {
  return cluster.helm(
    [verb, RELEASE, chart, IN_OPERATOR_NAMESPACE, '--values=-'],
    JSON.stringify(values),
  );
}

async function render(values) {
  return parseAllDocuments(await helm('template', values)).map((document) => document.toJS());
}

async function may(user, verb, ...resource) {
  const answer = cluster.kubectl(['auth', 'can-i', verb, ...resource, `--as=${user}`]);
  return (await answer.catch(({ message }) => message.split('\n').at(-1))).trim();
}

describe('the chart', () => {
  it('has the version of the package', () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    const chart = parse(readFileSync(join(CHART, 'Chart.yaml'), 'utf8'));
    expect(chart).toMatchObject({ version, appVersion: version });
  });

  it('passes a strict lint and ships its monitoring', async () => {
    const values = { monitoring: { serviceMonitor: ENABLED, prometheusRule: ENABLED } };
    const report = await cluster.helm(['lint', '--strict', CHART, '-f-'], JSON.stringify(values));
    expect(report).not.toMatch(/WARNING|ERROR/);

    const objects = await render(values);
    const ofKind = (wanted) => objects.find(({ kind }) => kind === wanted);
    expect(ofKind('Service').metadata.labels).toMatchObject(
      ofKind('ServiceMonitor').spec.selector.matchLabels,
    );
    expect(ofKind('PrometheusRule').spec.groups[0].rules).not.toHaveLength(0);
    const { data } = objects.find(({ metadata }) => metadata.labels.grafana_dashboard === '1');
    expect(Object.values(data).map((json) => JSON.parse(json).uid)).toHaveLength(2);
  });

  it.each([
    [{ replica: 1 }, 'replica'],
    [{ pools: { cpu: { ...POOL, maxNodes: undefined } } }, 'maxNodes'],
    [{ pools: { cpu: { ...POOL, provider: { karpentre: {} } } } }, 'karpentre'],
    [{ market: { revenueWeight: 2 } }, 'revenueWeight'],
  ])('refuses %j', async (values, field) => {
    await expect(render(values)).rejects.toThrow(new RegExp(`schema[^]*${field}`));
  });

  it.each([
    ['docs/install.md', 'InstancePool'],
    ['docs/monitoring.md', 'ServiceMonitor'],
  ])('takes the values shown in %s', async (page, kind) => {
    const [, values] = readFileSync(page, 'utf8').match(/```yaml\n([^]*?)```/);
    expect(await helm('template', parse(values))).toContain(`\nkind: ${kind}\n`);
  });

  it('takes the values shown for Flux and for Argo CD', async () => {
    const examples = readFileSync('docs/install.md', 'utf8').matchAll(/```yaml\n([^]*?)```/g);
    const [flux, argo] = [...examples].flatMap(([, text]) => parse(text).spec ?? []);
    for (const values of [flux.values, argo.source.helm.valuesObject]) {
      expect(await helm('template', values)).toContain('nodeclaims');
    }
  });

  it('is a dependency that another chart switches on and off', async () => {
    const parent = join(cluster.dir, 'parent');
    cpSync(CHART, join(parent, 'charts', RELEASE), { recursive: true });
    const dependencies = [{ name: RELEASE, version: '*', condition: `${RELEASE}.enabled` }];
    const chart = { apiVersion: 'v2', name: 'platform', version: '1.0.0', dependencies };
    writeFileSync(join(parent, 'Chart.yaml'), JSON.stringify(chart));
    const renderParent = (enabled) =>
      helm(
        'template',
        { global: { team: 'a' }, [RELEASE]: { enabled, pools: { cpu: POOL } } },
        parent,
      );

    expect(await renderParent(true)).toMatch(/^kind: Deployment$[^]*^kind: InstancePool$/m);
    expect(await renderParent(false)).not.toContain('kind:');
  });

  it('takes the values that an earlier release stored, which have no `adoption`', async () => {
    expect(await helm('template', { adoption: null })).toContain('lift-gates');
    expect(await helm('template', { adoption: { enabled: false } })).not.toContain('lift-gates');
  });

  it("grants a provider's rights to a pool that uses it", async () => {
    const nodeClassRef = { group: 'example.com', kind: 'NodeClass', name: 'default' };
    const provider = { karpenter: { nodeClassRef, instanceType: 'large' } };
    expect(await helm('template', { pools: { cpu: { ...POOL, provider } } })).toContain(
      'nodeclaims',
    );
  });
});

describe('once installed on an empty cluster that is as strict as OpenShift', () => {
  beforeAll(async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    const metadata = { name: OPERATOR_NAMESPACE, labels };
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata });
    await cluster.apply(OPENSHIFT_POLICY);
    const asUser = `--overrides=${JSON.stringify({ spec: { securityContext: { runAsUser: 1 } } })}`;
    const runAsUser = ['run', 'user', '--image=example', '--dry-run=server', asUser];
    await eventually(() => expect(cluster.kubectl(runAsUser)).rejects.toThrow("namespace's range"));
    await helm('install', { pools: { kept: POOL, dropped: POOL }, market: { currency: 'EUR' } });
  });

  it('has its pools, its market, and two pods that are admitted', async () => {
    expect(await cluster.list('instancepools')).toHaveLength(2);
    expect((await cluster.get('market', 'default')).spec.currency).toBe('EUR');
    await eventually(async () =>
      expect(await cluster.list('pods', IN_OPERATOR_NAMESPACE)).toHaveLength(2),
    );
  });

  it.each([
    ['get', 'secrets'],
    ['create', 'nodes'],
    ['delete', 'nodes'],
    ['create', 'nodeclaims.karpenter.sh'],
    ['create', 'jobs.batch'],
    ['update', 'leases/paralleljob-operator'],
  ])('does not let the operator %s %s', async (verb, resource) => {
    expect(await may(OPERATOR, verb, resource)).toBe('no');
  });

  it('lets an editor submit and change jobs, but not write their answers or read the books', async () => {
    await cluster.kubectl(['create', 'rolebinding', 'edit', '--clusterrole=edit', '--user=editor']);

    await eventually(async () => expect(await may('editor', 'create', 'pj')).toBe('yes'));
    // Suspending, editing and handing back.
    for (const verb of ['patch', 'update', 'delete'])
      expect(await may('editor', verb, 'pj')).toBe('yes');
    expect(await may('editor', 'patch', 'pj', '--subresource=status')).toBe('no');
    for (const books of ['accountingperiods', 'ledgerpages', 'marketmemories'])
      expect(await may('editor', 'list', books)).toBe('no');
    for (const copy of ['statements', 'budgets']) {
      expect(await may('editor', 'list', copy)).toBe('yes');
      expect(await may('editor', 'list', copy, '--all-namespaces')).toBe('no');
      for (const verb of ['create', 'update', 'patch', 'delete'])
        expect(await may('editor', verb, copy)).toBe('no');
    }
  });

  it('lets only the operator mark a pod as a task', async () => {
    const label = 'paralleljob.dev/job-uid';
    const runTask = (name, ...flags) =>
      cluster.kubectl(['run', name, '--image=example', `--labels=${label}=1`, ...flags]);
    const relabel = (change) => cluster.kubectl(['label', 'pod', 'task', '--overwrite', change]);

    let attempt = 0;
    await eventually(() =>
      expect(runTask(`pod-${attempt++}`)).rejects.toThrow('only the operator'),
    );
    await runTask('task', `--as=${OPERATOR}`);
    await expect(relabel(`${label}=2`)).rejects.toThrow('only the operator');
    await expect(relabel(`${label}-`)).rejects.toThrow('only the operator');
    await relabel('team=physics');
  });

  it('upgrades the CRDs and the pools in place', async () => {
    const next = nextChart(cluster);
    const upgrade = () => helm('upgrade', { pools: { kept: { ...POOL, maxNodes: 9 } } }, next);
    const { uid } = (await cluster.get('instancepool', 'kept')).metadata;

    if (versionOf('helm').startsWith('v3')) {
      await expect(upgrade()).rejects.toThrow('Helm 3 cannot upgrade the CRDs');
      await cluster.kubectl([
        'apply',
        '--server-side',
        '--force-conflicts',
        '-f',
        join(next, 'crds'),
      ]);
    }
    await upgrade();

    expect(await shortNamesOfPools(cluster)).toContain('newer');
    expect(await cluster.list('instancepools')).toMatchObject([
      { metadata: { uid }, spec: { maxNodes: 9 } },
    ]);
  });

  it('leaves the CRDs when it is uninstalled', async () => {
    await new Release(cluster).uninstall();
    await cluster.kubectl(['delete', '--filename=-'], OPENSHIFT_POLICY);

    expect(await cluster.list('crds')).toHaveLength(9);
    expect(await cluster.list('instancepools')).toEqual([]);
    // On 1.30 an empty list of these has no `items`, and kubectl takes it for an object.
    const policies = '--raw=/apis/admissionregistration.k8s.io/v1/validatingadmissionpolicies';
    expect(JSON.parse(await cluster.kubectl(['get', policies])).items ?? []).toEqual([]);
  });
});
