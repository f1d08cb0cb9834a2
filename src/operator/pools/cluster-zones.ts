import { NODE_LABELS } from '../../api/names.ts';
import type { Node } from '../../kube/kinds.ts';
import type { Store } from '../../kube/store.ts';

/** The zones in which the cluster has had nodes. None is forgotten, since plans may rest on it. */
export class ClusterZones {
  readonly all: string[] = [];

  constructor(nodes: Store<Node>, onNew: () => void) {
    for (const node of nodes.list()) this.add(node);
    nodes.onChange((node) => {
      if (node && this.add(node)) onNew();
    });
  }

  private add({ metadata }: Node): boolean {
    const zone = metadata.labels?.[NODE_LABELS.zone];
    if (zone === undefined || this.all.includes(zone)) return false;
    this.all.push(zone);
    return true;
  }
}
