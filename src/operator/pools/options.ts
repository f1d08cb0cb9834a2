import type { FoundNode, NodeFacts } from '../../engine/protocol.ts';
import type { Pool, Seconds } from '../../engine/model.ts';
import type { Client } from '../../kube/client.ts';
import type { Events } from '../../kube/events.ts';
import type { Node, Pod } from '../../kube/kinds.ts';
import type { Store } from '../../kube/store.ts';
import type { Providers } from '../../providers/providers.ts';
import type { ServedPool, ServedRental } from '../kinds.ts';
import type { OtherPods } from './other-pods.ts';

/** The part of the engine that pools speak to. */
export interface PoolEngine {
  setPool(pool: Pool): void;
  removePool(name: string): void;
  addNode(node: FoundNode, now: Seconds): void;
  updateNode(nodeId: string, facts: NodeFacts): void;
  nodeGone(nodeId: string, now: Seconds): void;
}

export interface PoolsOptions {
  readonly client: Client;
  readonly engine: PoolEngine;
  readonly providers: Providers;
  readonly events: Pick<Events, 'normal' | 'warning'>;
  readonly pools: Store<ServedPool>;
  readonly nodes: Store<Node>;
  readonly rentals: Store<ServedRental>;
  readonly taskPods: Store<Pod>;
  readonly otherPods: OtherPods;
  /** A pool's rent in the open accounting period, as the API states money. */
  readonly spendOf: (pool: string) => number;
  readonly now: () => Seconds;
  /** The engine has been told something, or a pool has become ready. */
  readonly changed: () => void;
  readonly onError: (error: unknown) => void;
  /** For a quote: trusts each pool's stored status, and writes nothing. */
  readonly readOnly?: boolean;
}
