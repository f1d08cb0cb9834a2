import { z } from 'zod';
import { count, duration, labelValue, mapOf, money, resourceList, speed } from './fields.ts';
import { instancePoolStatus } from './instance-pool-status.ts';
import { AGE, header, type Kind } from './kind.ts';
import { LIMITS } from './limits.ts';
import { API_VERSION, GROUP, NODE_LABELS } from './names.ts';
import { namespaceSelector } from './pool-namespaces.ts';
import { providerSpec } from './providers.ts';
import { nameNoLongerThan, withRules } from './rules.ts';

export const billing = z.strictObject({
  increment: duration({ min: '1s' }).default('1s').describe('Time is paid for in steps of this.'),
  minimum: duration().default('1m').describe('The least time that is paid for.'),
});

export const capacityType = z.enum(['on-demand', 'spot', 'reserved']);

const allocatable = withRules(resourceList, {
  cel: 'size(self) > 0',
  holds: (list) => Object.keys(list).length > 0,
  message: 'must name at least one resource, such as cpu',
});

const labels = withRules(mapOf(labelValue, 64), {
  cel: `self.all(key, key != '${NODE_LABELS.hostname}' && !key.startsWith('${GROUP}/'))`,
  holds: (map) =>
    Object.keys(map).every((key) => key !== NODE_LABELS.hostname && !key.startsWith(`${GROUP}/`)),
  message: `must not set ${NODE_LABELS.hostname} or a label of ${GROUP}`,
});

const fields = z.strictObject({
  pricePerHour: money.describe('The price of one node. An edit affects only new billing steps.'),
  billing: billing.prefault({}).describe('How the provider rounds the time that a node is held.'),
  speed: speed.default(1).describe('At speed 2 a task takes half its stated duration.'),
  allocatable: allocatable.describe(
    'What one node has for pods: any resource, also GPUs. Its DaemonSets are taken off this. ' +
      'Unset, `pods` is 110, and `ephemeral-storage` is 10Gi until a node shows what it has.',
  ),
  devices: mapOf(count.max(100_000), 32)
    .optional()
    .describe(
      'How many devices one node has for ResourceClaims, by the name of their DeviceClass.',
    ),
  labels: labels
    .optional()
    .describe(
      'The labels of its nodes, for plans made before one has arrived. Linux on amd64 is assumed.',
    ),
  zones: z
    .array(labelValue.min(1))
    .min(1)
    .max(32)
    .optional()
    .describe('The zones in which nodes can be rented. A job that needs one of them gets it.'),
  startupTime: duration({ max: '1d' })
    .optional()
    .describe('From purchase to a ready node. Unset means 90s, or 0s for simulated nodes.'),
  releaseTime: duration({ max: '1d' })
    .optional()
    .describe(
      'How long before a billing step ends a node must be given back. Unset means 30s; 10m ' +
        'for an autoscaler; for simulated nodes 2s on a cluster and 0s in the simulator.',
    ),
  maxNodes: count.max(100_000).describe('The most nodes at one time, starting ones included.'),
  capacityType: capacityType
    .default('on-demand')
    .describe('Spot nodes can be taken away. Reserved ones are paid for already.'),
  namespaceSelector: namespaceSelector
    .optional()
    .describe('Only jobs in the namespaces that match may use the pool. Unset means all.'),
  provider: providerSpec.describe('Where nodes come from. Set exactly one.'),
});

const spec = withRules(
  fields,
  {
    cel: '!has(self.zones) || !has(self.provider.existing)',
    holds: ({ zones, provider }) => !zones || !provider.existing,
    message: 'existing nodes are in the zones that their labels name',
    field: 'zones',
  },
  {
    cel:
      '!has(self.zones) || size(self.zones) == 1 || !has(self.provider.clusterApi) || ' +
      '!has(self.provider.clusterApi.failureDomain)',
    holds: ({ zones = [], provider }) => zones.length <= 1 || !provider.clusterApi?.failureDomain,
    message: 'a pool in several zones cannot have one failureDomain: use failureDomains',
    field: 'zones',
  },
);

const instancePool = withRules(
  z
    .strictObject({
      ...header('InstancePool'),
      spec: spec.describe('What can be rented, and on what terms.'),
      status: instancePoolStatus.optional().describe('Whether it is ready, and what it holds.'),
    })
    .describe('One instance type at one price, from which the operator may rent nodes.'),
  nameNoLongerThan(LIMITS.poolName),
);

export type InstancePool = z.output<typeof instancePool>;
export type InstancePoolSpec = InstancePool['spec'];

const READY = '.status.conditions[?(@.type=="Ready")]';
const DEGRADED = '.status.conditions[?(@.type=="Degraded")]';

export const INSTANCE_POOL: Kind<InstancePool> = {
  apiVersion: API_VERSION,
  kind: 'InstancePool',
  plural: 'instancepools',
  shortNames: ['ipool'],
  namespaced: false,
  schema: instancePool,
  columns: [
    { name: 'Ready', type: 'string', jsonPath: `${READY}.status` },
    { name: 'Reason', type: 'string', jsonPath: `${READY}.reason` },
    { name: 'Capacity', type: 'string', jsonPath: '.spec.capacityType' },
    { name: 'Price/h', type: 'number', jsonPath: '.spec.pricePerHour' },
    { name: 'Nodes', type: 'integer', jsonPath: '.status.nodes' },
    { name: 'Max', type: 'integer', jsonPath: '.spec.maxNodes' },
    { name: 'Spend', type: 'number', jsonPath: '.status.spend' },
    AGE,
    { name: 'Degraded', type: 'string', jsonPath: `${DEGRADED}.status`, priority: 1 },
    { name: 'Message', type: 'string', jsonPath: `${READY}.message`, priority: 1 },
  ],
};
