import { LABELS } from '../api/names.ts';
import type { SettingsOf } from '../api/providers.ts';
import type { Node } from '../kube/kinds.ts';
import { barriers, isOpen } from '../kube/nodes.ts';

// Existing nodes are not ours: nothing is rented, released, labelled or tainted.
type Settings = SettingsOf<'existing'>;

/** A node that we rented belongs to its own pool, whatever its other labels. */
export function selects({ nodeSelector = {} }: Settings, node: Node): boolean {
  const { labels = {} } = node.metadata;
  if (LABELS.rental in labels) return false;
  return Object.entries(nodeSelector).every(([key, value]) => labels[key] === value);
}

/** Whether the pool may start a task on this node now. */
export function canUse(settings: Settings, node: Node): boolean {
  const isBarred = barriers(node, settings.tolerations ?? []).length > 0;
  return selects(settings, node) && isOpen(node) && !isBarred;
}
