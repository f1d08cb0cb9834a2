import type { InstancePool } from '../../api/instance-pool.ts';
import { LABELS } from '../../api/names.ts';
import type { ProviderSpec } from '../../api/providers.ts';
import type { Node } from '../../kube/kinds.ts';
import type { Taint } from '../../kube/nodes.ts';
import { karpenterLabels } from '../../providers/karpenter.ts';
import { poolTaint } from '../../providers/marks.ts';
import { SIMULATED_LABELS } from '../../providers/simulated.ts';

/** What a node selector, an affinity or a toleration is matched against. */
export interface Shape {
  /** Unset for a node that is yet to be rented. */
  readonly name?: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly taints: readonly Taint[];
}

export function shapeOf({ metadata, spec }: Node): Shape {
  return { name: metadata.name, labels: metadata.labels ?? {}, taints: spec?.taints ?? [] };
}

/** The pool's next node, going by its settings and by the labels `seen` on earlier ones. */
export function expectedShape(pool: InstancePool, seen: Shape['labels'] = {}): Shape {
  const { name } = pool.metadata;
  const { provider, capacityType } = pool.spec;
  const labels = {
    'kubernetes.io/os': 'linux',
    ...seen,
    ...promisedLabels(provider, capacityType),
    [LABELS.pool]: name,
  };
  return { labels, taints: [poolTaint(name)] };
}

function promisedLabels(provider: ProviderSpec, capacityType: string): Shape['labels'] {
  if (provider.simulated) return SIMULATED_LABELS;
  if (provider.karpenter) return karpenterLabels(provider.karpenter, capacityType);
  return provider.autoscaler?.nodeSelector ?? {};
}
