import { isDeepStrictEqual } from 'node:util';
import type { Namespace } from '../../api/pool-namespaces.ts';
import type { Labels } from '../../engine/model.ts';
import { Cache, type CacheOptions } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { isForbidden } from '../../kube/errors.ts';
import { type Kind, type KubeObject, NAMESPACES, type Node } from '../../kube/kinds.ts';
import type { Listener, Store } from '../../kube/store.ts';
import { type Daemon, DAEMON_SETS, trimToDaemon } from './daemon-sets.ts';
import {
  DEVICE_CLAIM_TEMPLATES,
  DEVICE_CLAIMS,
  DEVICE_SLICES,
  type DeviceClaims,
} from './device-kinds.ts';
import type { OtherPods } from './other-pods.ts';
import { type DeviceSupply, NODE_NAME, type PlacedPod, type Surroundings } from './filter.ts';
import { CLAIMS, type Storage, STORAGE_CLASSES, VOLUMES } from './storage.ts';

interface Watch {
  readonly kind: Kind;
  readonly cache: Pick<Cache<KubeObject>, 'start' | 'stop'>;
  readonly refusal: Promise<void>;
}

/** The cluster as the filters see it. It does without whatever it has no right to read. */
export class ClusterSurroundings implements Surroundings {
  /** Goes up whenever a job might be placed differently. */
  version = 0;
  /** The pools fill this in. */
  deviceSupply?: DeviceSupply;
  readonly allocations;
  readonly slices;
  private readonly watches: Watch[] = [];
  private readonly templates;
  private readonly daemonSets;
  private readonly claims;
  private readonly volumes;
  private readonly classes;
  private readonly namespaceCache;

  constructor(
    private readonly client: Client,
    private readonly otherPods: OtherPods,
    private readonly nodes: Store<Node>,
    private readonly onError: (error: unknown) => void,
  ) {
    this.claims = this.cacheOf(CLAIMS);
    this.volumes = this.cacheOf(VOLUMES);
    this.classes = this.cacheOf(STORAGE_CLASSES);
    this.namespaceCache = this.cacheOf(NAMESPACES);
    this.allocations = this.cacheOf(DEVICE_CLAIMS);
    this.templates = this.cacheOf(DEVICE_CLAIM_TEMPLATES);
    this.slices = this.cacheOf(DEVICE_SLICES);
    this.daemonSets = this.cacheOf(DAEMON_SETS, { trim: trimToDaemon });
    otherPods.onChange(() => this.version++);
  }

  /** A cache that is refused goes on trying, so a right that is granted later takes effect. */
  async start(): Promise<void> {
    const hasDevices = await this.client.serves(DEVICE_CLAIMS);
    const served = this.watches.filter(
      ({ kind }) => hasDevices || kind.apiVersion !== DEVICE_CLAIMS.apiVersion,
    );
    await Promise.all(served.map(({ cache, refusal }) => Promise.race([cache.start(), refusal])));
  }

  stop(): void {
    for (const { cache } of this.watches) cache.stop();
  }

  get storage(): Storage | undefined {
    const { claims, volumes, classes } = this;
    return claims.synced && volumes.synced && classes.synced
      ? { claims, volumes, classes }
      : undefined;
  }

  get deviceClaims(): DeviceClaims | undefined {
    const { allocations: claims, templates } = this;
    return claims.synced && templates.synced ? { claims, templates } : undefined;
  }

  daemons(): Daemon[] {
    return this.daemonSets.list().flatMap(({ daemon }) => daemon ?? []);
  }

  /** A DaemonSet's status changes with every node, which is of no concern here. */
  onDaemonsChange(listener: () => void): void {
    this.daemonSets.onChange((current, previous) => {
      if (!isDeepStrictEqual(current?.daemon, previous?.daemon)) listener();
    });
  }

  onNamespacesChange(listener: Listener<KubeObject>): void {
    this.namespaceCache.onChange(listener);
  }

  namespace(name: string): KubeObject | undefined {
    return this.namespaceCache.get(name);
  }

  namespaces(): Namespace[] | undefined {
    if (!this.namespaceCache.synced) return undefined;
    return this.namespaceCache
      .list()
      .map(({ metadata: { name, labels = {} } }) => ({ name, labels }));
  }

  pods(having: Parameters<Surroundings['pods']>[0]): PlacedPod[] {
    return this.otherPods.having(having).flatMap(({ metadata, spec }) => {
      const node = this.nodes.get(spec?.nodeName ?? '');
      if (!node || !spec) return [];
      const { namespace = '', labels = {} } = metadata;
      return { namespace, labels, spec, nodeLabels: labelsOf(node) };
    });
  }

  private cacheOf<T extends KubeObject>(kind: Kind<T>, options: CacheOptions<T> = {}): Cache<T> {
    let onRefusal: () => void;
    const refusal = new Promise<void>((resolve) => (onRefusal = resolve));
    const onError = (error: unknown): void =>
      isForbidden(error) ? onRefusal() : this.onError(error);
    const cache = new Cache(this.client, kind, { ...options, onError });
    cache.onChange(() => this.version++);
    this.watches.push({ kind, cache, refusal });
    return cache;
  }
}

const knownLabels = new WeakMap<Node, Labels>();

/** A node's labels, with its name among them. */
export function labelsOf(node: Node): Labels {
  const { labels, name } = node.metadata;
  const known = knownLabels.get(node) ?? { ...labels, [NODE_NAME]: name };
  knownLabels.set(node, known);
  return known;
}
