// What a pool's spec says of the labels and zones of its nodes, before any node has arrived.
import type { Labels } from '../engine/model.ts';
import type { InstancePool, InstancePoolSpec } from './instance-pool.ts';
import { LABELS, NODE_LABELS } from './names.ts';
import type { NodeRequirement, SettingsOf } from './providers.ts';

const ARM_INSTANCE_TYPES = [
  /^(a1|[a-z]+\d+g[a-z\d-]*)\./, // AWS: c7g.large, im4gn.xlarge
  /^standard_[a-z]+\d+(-\d+)?[a-z]*p[a-z]*_/i, // Azure: Standard_D4ps_v5
  /^([a-z]\da|a4x)-/, // Google: t2a-standard-4
  /^cax\d/, // Hetzner: cax21
];

/** The labels of every new node. */
export function statedLabels({ metadata, spec }: InstancePool): Labels {
  const given = { ...spec.labels, ...providerLabels(spec) };
  const [provider = ''] = Object.keys(spec.provider);
  const [zone, ...otherZones] = statedZones(spec);
  return {
    ...platformLabels(given),
    ...given,
    ...(zone !== undefined && otherZones.length === 0 && { [NODE_LABELS.zone]: zone }),
    ...(provider !== 'existing' && { [LABELS.pool]: metadata.name, [LABELS.provider]: provider }),
  };
}

/** Linux on amd64, unless the instance type among these labels is known to be Arm. */
export function platformLabels(labels: Labels = {}): Labels {
  const isArm = ARM_INSTANCE_TYPES.some((type) =>
    type.test(labels[NODE_LABELS.instanceType] ?? ''),
  );
  return { [NODE_LABELS.os]: 'linux', [NODE_LABELS.arch]: isArm ? 'arm64' : 'amd64' };
}

/** The zones in which a new node may be. None means that the pool does not say. */
export function statedZones(spec: InstancePoolSpec): string[] {
  const { karpenter, clusterApi } = spec.provider;
  const labelled = { ...spec.labels, ...providerLabels(spec) }[NODE_LABELS.zone];
  if (labelled !== undefined) return [labelled];
  if (clusterApi?.failureDomain) return spec.zones?.slice(0, 1) ?? [clusterApi.failureDomain];
  const listed = spec.zones ?? Object.keys(clusterApi?.failureDomains ?? {});
  const own: NodeRequirement[] = listed.length > 0 ? [oneOf(NODE_LABELS.zone, listed)] : [];
  return allowedValues([...own, ...(karpenter?.requirements ?? [])], NODE_LABELS.zone);
}

/** What every NodeClaim of a pool requires. */
export function karpenterRequirements(
  { instanceType, requirements = [] }: SettingsOf<'karpenter'>,
  capacityType: string,
): NodeRequirement[] {
  // Left open, the capacity type would be spot wherever that is to be had.
  const isOpen = !requirements.some(({ key }) => key === NODE_LABELS.capacityType);
  const capacity = isOpen ? [oneOf(NODE_LABELS.capacityType, [capacityType])] : [];
  return [oneOf(NODE_LABELS.instanceType, [instanceType]), ...capacity, ...requirements];
}

export function oneOf(key: string, values: readonly string[]): NodeRequirement {
  return { key, operator: 'In', values: [...values] };
}

function providerLabels({ provider, capacityType }: InstancePoolSpec): Labels {
  if (!provider.karpenter) return (provider.autoscaler ?? provider.existing)?.nodeSelector ?? {};
  const requirements = karpenterRequirements(provider.karpenter, capacityType);
  const labels: Record<string, string> = {};
  for (const { key } of requirements) {
    const [value, ...others] = allowedValues(requirements, key);
    if (value !== undefined && others.length === 0) labels[key] = value;
  }
  return labels;
}

/** The values that all the requirements on a label allow. None, unless one of them lists values. */
function allowedValues(requirements: readonly NodeRequirement[], label: string): string[] {
  const lists = (wanted: string): string[][] =>
    requirements
      .filter(({ key, operator }) => key === label && operator === wanted)
      .map(({ values = [] }) => values);
  const [allowed, excluded] = [lists('In'), lists('NotIn').flat()];
  return [...new Set(allowed[0])].filter(
    (value) => allowed.every((list) => list.includes(value)) && !excluded.includes(value),
  );
}
