import { expect, test } from 'vitest';
import { INSTANCE_POOL } from './instance-pool.ts';
import { NODE_LABELS } from './names.ts';
import { toEnginePool } from './pool-to-engine.ts';
import { poolManifest } from './testing/builders.ts';
import { parseObject } from './validate.ts';

const { arch: ARCH, zone: ZONE } = NODE_LABELS;
const pool = (spec) => toEnginePool(parseObject(INSTANCE_POOL, poolManifest(spec)), 'cluster');

function karpenter(instanceType, ...requirements) {
  const nodeClassRef = { group: 'karpenter.k8s.aws', kind: 'EC2NodeClass', name: 'default' };
  return { provider: { karpenter: { nodeClassRef, instanceType, requirements } } };
}

function clusterApi(more) {
  const infrastructureRef = { apiGroup: 'g', kind: 'K', name: 'n' };
  const settings = { clusterName: 'c', namespace: 'n', infrastructureRef, bootstrapSecret: 's' };
  return { provider: { clusterApi: { ...settings, ...more } } };
}

const zones = (operator, ...values) => ({ key: ZONE, operator, values });

test('a pool has its own labels, those that its settings imply, and Linux', () => {
  const { name, labels } = pool({ ...karpenter('c7i.large'), labels: { team: 'a' } });
  expect(labels).toEqual({
    'kubernetes.io/os': 'linux',
    'kubernetes.io/arch': 'amd64',
    'node.kubernetes.io/instance-type': 'c7i.large',
    'karpenter.sh/capacity-type': 'on-demand',
    'paralleljob.dev/pool': name,
    'paralleljob.dev/provider': 'karpenter',
    team: 'a',
  });
});

test.each([
  [
    'arm64',
    'a1.large c7g.large m6gd.xlarge im4gn.large g5g.xlarge Standard_D4pds_v5 t2a-standard-4 cax21',
  ],
  [
    'amd64',
    'c7a.large g4dn.xlarge g6e.xlarge m7i-flex.large Standard_D4as_v5 Standard_NP10s n2d-standard-4 cx22',
  ],
])('instance types on %s', (arch, types) => {
  for (const type of types.split(' ')) expect(pool(karpenter(type)).labels[ARCH], type).toBe(arch);
});

test('a stated architecture beats the guess', () => {
  expect(pool({ labels: { [ARCH]: 'arm64' } }).labels[ARCH]).toBe('arm64');
});

test.each([
  ['nothing', {}, undefined, undefined],
  ['one zone', { zones: ['a'] }, 'a', undefined],
  ['two zones', { zones: ['a', 'b'] }, undefined, ['a', 'b']],
  [
    'requirements',
    karpenter('t', zones('In', 'a', 'b', 'c'), zones('NotIn', 'b')),
    undefined,
    ['a', 'c'],
  ],
  [
    'zones and requirements',
    { ...karpenter('t', zones('In', 'a', 'b')), zones: ['b', 'c'] },
    'b',
    undefined,
  ],
  ['a failure domain', clusterApi({ failureDomain: 'a' }), 'a', undefined],
  [
    'a failure domain and its zone',
    { ...clusterApi({ failureDomain: '1' }), zones: ['eastus-1'] },
    'eastus-1',
    undefined,
  ],
  ['failure domains', clusterApi({ failureDomains: { a: '1', b: '2' } }), undefined, ['a', 'b']],
  [
    'a zonal node group',
    { provider: { autoscaler: { nodeSelector: { [ZONE]: 'a' } } } },
    'a',
    undefined,
  ],
])('the zones of a pool that states %s', (_, spec, label, choice) => {
  expect([pool(spec).labels[ZONE], pool(spec).zones]).toEqual([label, choice]);
});

test.each([
  [{ labels: { 'paralleljob.dev/pool': 'other' } }, /must not set/],
  [{ labels: { team: 'a b' } }, /must be a label value/],
  [{ zones: ['a'], provider: { existing: {} } }, /existing nodes are in the zones/],
  [{ zones: ['a', 'b'], ...clusterApi({ failureDomain: 'a' }) }, /use failureDomains/],
])('%j is refused', (spec, message) => expect(() => pool(spec)).toThrow(message));
