import { z } from 'zod';
import { count, duration, stringMap, timestamp } from './fields.ts';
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

const existing = z.strictObject({
  nodeSelector: stringMap.optional().describe('The labels of the nodes. Unset means every node.'),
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
});

const templateRef = z.strictObject({
  apiGroup: name.describe("The template's API group."),
  kind: name.describe("The template's kind."),
  name: name.describe("The template's name."),
});

const clusterApi = z.strictObject({
  clusterName: name.describe('The Cluster that machines join.'),
  namespace: name.describe('Its namespace in the management cluster.'),
  infrastructureRef: templateRef.describe('The infrastructure machine template.'),
  bootstrapRef: templateRef.optional().describe('The bootstrap config template.'),
});

const autoscaler = z.strictObject({
  nodeSelector: stringMap.describe("The labels of the node group's nodes."),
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
);

export type ProviderSpec = z.output<typeof providerSpec>;
export type ProviderName = keyof ProviderSpec;
export type Availability = z.output<typeof availability>;
