import { z } from 'zod';
import { count, duration, mapOf, stringMap, timestamp } from './fields.ts';
import { PAUSE_IMAGE } from './names.ts';
import { exactlyOneOf, withRules } from './rules.ts';

const name = z.string().min(1).max(253);

const availability = z.strictObject({
  from: timestamp.describe('When the first step begins.'),
  step: duration({ min: '1s' }).describe('The length of each step.'),
  nodes: z.array(count).min(1).max(100_000).describe('The most nodes to be had, step by step.'),
});

const simulated = z.strictObject({
  availability: availability
    .optional()
    .describe('A trace of supply. Past it purchases fail and nodes are taken back.'),
});

const effect = z.enum(['NoSchedule', 'PreferNoSchedule', 'NoExecute']);

const taint = z.strictObject({
  key: name.describe("The taint's key."),
  value: z.string().max(63).optional().describe("The taint's value."),
  effect: effect.describe('What it does to pods that do not tolerate it.'),
});

const toleration = z.strictObject({
  key: name.describe("The taint's key."),
  operator: z.enum(['Equal', 'Exists']).optional().describe('Unset means Equal.'),
  value: z.string().max(63).optional().describe("The taint's value."),
  effect: effect.optional().describe('Unset means every effect.'),
});

const tolerations = z
  .array(toleration)
  .max(32)
  .optional()
  .describe('For taints that these nodes carry. Every task on the pool is given them.');

const existing = z.strictObject({
  nodeSelector: stringMap.optional().describe('The labels of the nodes. Unset means every node.'),
  tolerations,
});

const requirement = z.strictObject({
  key: z.string().min(1).max(316).describe('A label, such as topology.kubernetes.io/zone.'),
  operator: z
    .enum(['In', 'NotIn', 'Exists', 'DoesNotExist', 'Gt', 'Lt'])
    .describe('As in a node affinity.'),
  values: z.array(z.string()).optional().describe('What the label is compared with.'),
});

const karpenter = z.strictObject({
  nodeClassRef: z
    .strictObject({
      group: name.describe('Such as karpenter.k8s.aws.'),
      kind: name.describe('Such as EC2NodeClass.'),
      name: name.describe("The node class's name."),
    })
    .describe('The node class that nodes are made from.'),
  instanceType: name.describe('Such as c7i.2xlarge.'),
  requirements: z
    .array(requirement)
    .max(50)
    .optional()
    .describe("Further requirements of each NodeClaim. One on capacity type replaces the pool's."),
  startupTaints: z
    .array(taint)
    .max(32)
    .optional()
    .describe("Taints that a DaemonSet, such as Cilium's, removes. No task starts before it has."),
  tolerations,
  expireAfter: z
    .string()
    .max(40)
    .regex(/^(([0-9]+[smh])+|Never)$/, 'must be Never, or a duration such as 480h')
    .optional()
    .describe(
      'When Karpenter ends a node, busy or not. Unset means Never; on EKS Auto Mode, 480h.',
    ),
});

const templateRef = z.strictObject({
  apiGroup: name.describe("The template's API group."),
  kind: name.describe("The template's kind."),
  name: name.describe("The template's name."),
});

const kubeconfigSecret = z.strictObject({
  name: name.describe("A Secret in the operator's namespace."),
  key: name.default('value').describe('The key that holds the kubeconfig.'),
});

const clusterApi = withRules(
  z.strictObject({
    clusterName: name.max(63).describe('The Cluster that machines join: the one we run in.'),
    namespace: name.describe('Its namespace in the management cluster.'),
    infrastructureRef: templateRef.describe('The infrastructure machine template.'),
    bootstrapRef: templateRef.optional().describe('The bootstrap config template.'),
    bootstrapSecret: name
      .optional()
      .describe('A Secret of bootstrap data, in place of a template.'),
    version: name.optional().describe('The Kubernetes version of the machines, such as v1.34.2.'),
    skipPreflightChecks: z
      .boolean()
      .optional()
      .describe('Makes Machines whatever the version and the state of the control plane.'),
    failureDomain: name.optional().describe('Where the machines are placed.'),
    failureDomains: mapOf(name, 32)
      .optional()
      .describe('The failure domain of each zone. A zone that is not named is its own.'),
    kubeconfigSecret: kubeconfigSecret
      .optional()
      .describe('The way to the management cluster. Unset means that it is this cluster.'),
    tolerations,
  }),
  exactlyOneOf('bootstrapRef', 'bootstrapSecret'),
);

const autoscaler = z.strictObject({
  nodeSelector: withRules(mapOf(z.string(), 32), {
    cel: 'size(self) > 0',
    holds: (labels) => Object.keys(labels).length > 0,
    message: 'must name a label of the node group',
  }).describe('The labels of a node group that holds one instance type and no other work.'),
  tolerations,
  image: z
    .string()
    .min(1)
    .default(PAUSE_IMAGE)
    .describe(
      'The image of the placeholder pods. It must run for ever, and name a user other than root by number.',
    ),
});

export const providerSpec = withRules(
  z
    .strictObject({
      simulated: simulated.describe('Node objects that kwok drives. They run no containers.'),
      existing: existing.describe('Nodes already in the cluster. They are never deleted.'),
      karpenter: karpenter.describe('One Karpenter NodeClaim for each node.'),
      clusterApi: clusterApi.describe('One Cluster API MachineDeployment for each node.'),
      autoscaler: autoscaler.describe('An autoscaled node group, grown by placeholder pods.'),
    })
    .partial(),
  exactlyOneOf('simulated', 'existing', 'karpenter', 'clusterApi', 'autoscaler'),
  {
    cel: 'has(self.existing) == has(oldSelf.existing)',
    message: 'a pool cannot change between existing and rented nodes: make a new pool',
  },
);

export type ProviderSpec = z.output<typeof providerSpec>;
export type ProviderName = keyof ProviderSpec;
export type AvailabilitySpec = z.output<typeof availability>;
export type Toleration = z.output<typeof toleration>;
export type NodeRequirement = z.output<typeof requirement>;
export type SettingsOf<Name extends ProviderName> = NonNullable<ProviderSpec[Name]>;
