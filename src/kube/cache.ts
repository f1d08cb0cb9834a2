import { collectionPath, type Client, type Selection } from './client.ts';
import { isExpired, isTransient } from './errors.ts';
import { keyOf, type Kind, type KubeObject } from './kinds.ts';
import { Store } from './store.ts';
import type { WatchEvent } from './transport.ts';
import { backOff, monotonic, sleep } from './waiting.ts';

/** Watches are short, because a stalled one is noticed only when it fails to end on time. */
const WATCH_SECONDS = 15;
const LONGEST_BACK_OFF = 3;

export interface CacheOptions<T> extends Selection {
  /** Cuts an object down to what is needed. It must keep `name`, `namespace`, `uid` and version. */
  readonly trim?: (object: T) => T;
  /** Told of failures, all of which are retried. */
  readonly onError?: (error: unknown) => void;
  readonly watchSeconds?: number;
}

/** A copy of a collection, kept current by one list and a series of watches. */
export class Cache<T extends KubeObject> extends Store<T> {
  private readonly stopping = new AbortController();
  private firstList?: Promise<void>;
  private listed = false;
  /** How far the copy has come. */
  private version?: string;

  constructor(
    private readonly client: Client,
    private readonly kind: Kind<T>,
    private readonly options: CacheOptions<T> = {},
  ) {
    super(options.onError ?? (() => undefined));
  }

  get synced(): boolean {
    return this.listed;
  }

  /** Resolves once the first list is in, or the cache is stopped. */
  start(): Promise<void> {
    this.firstList ??= new Promise((resolve) => void this.run(resolve).then(resolve));
    return this.firstList;
  }

  stop(): void {
    this.stopping.abort();
  }

  /** Takes in the result of our own write, so that the next read does not miss it. */
  remember(object: T): void {
    const watchHasPassedIt = this.version !== undefined && !isAfter(object, this.version);
    if (!watchHasPassedIt) this.accept(this.trimmed(object));
  }

  private async run(onListed: () => void): Promise<void> {
    const { signal } = this.stopping;
    let failures = 0;
    let mustList = true;
    while (!signal.aborted) {
      const began = monotonic();
      try {
        if (mustList) await this.relist();
        mustList = false;
        onListed();
        await this.watch();
      } catch (error) {
        mustList ||= !isTransient(error) || isFromTheFuture(error);
        if (!this.stopping.signal.aborted && !isExpired(error)) this.onError(error);
      }
      // A server that ends every watch at once must not be met with a tight loop.
      failures = monotonic() - began < 1 ? failures + 1 : 0;
      if (failures > 0) await sleep(backOff(failures, LONGEST_BACK_OFF), signal);
    }
  }

  private async relist(): Promise<void> {
    const found = new Map<string, T>();
    let version = '';
    for await (const page of this.client.pages(this.kind, this.options)) {
      version = page.metadata.resourceVersion;
      for (const item of page.items) found.set(keyOf(item.metadata), this.trimmed(item));
    }
    if (this.stopping.signal.aborted) return;
    // A store that was restored from a backup has gone back in time, and nothing we hold counts.
    const rewound = Number(version) < Number(this.version);
    this.version = version;
    for (const held of this.list()) {
      const isStale = rewound || !isAfter(held, version);
      if (isStale && !found.has(keyOf(held.metadata))) this.remove(held);
    }
    for (const object of found.values()) {
      if (rewound) this.put(object);
      else this.accept(object);
    }
    this.listed = true;
  }

  private watch(): Promise<void> {
    const { namespace, labelSelector, fieldSelector, watchSeconds = WATCH_SECONDS } = this.options;
    const seconds = Math.round(watchSeconds * (1 + Math.random() / 3));
    const query = {
      watch: 'true',
      allowWatchBookmarks: 'true',
      resourceVersion: this.version,
      timeoutSeconds: String(seconds),
      labelSelector,
      fieldSelector,
    };
    const path = collectionPath(this.kind, namespace);
    return this.client.transport.watch(
      { method: 'GET', path, query, timeout: seconds * 1.25 },
      (event) => this.apply(event as WatchEvent<T>),
      this.stopping.signal,
    );
  }

  private apply({ type, object }: WatchEvent<T>): void {
    const { resourceVersion } = object.metadata;
    if (this.stopping.signal.aborted || Number(resourceVersion) < Number(this.version)) return;
    this.version = resourceVersion;
    if (type === 'BOOKMARK') return;
    if (type !== 'DELETED') {
      this.accept(this.trimmed(object));
      return;
    }
    const held = this.get(keyOf(object.metadata));
    if (!held || isAfter(held, resourceVersion)) return;
    // The event holds the object's last state, which may be all that we ever see of it.
    this.remove(held, held.metadata.uid === object.metadata.uid ? this.trimmed(object) : held);
  }

  private accept(object: T): void {
    const held = this.get(keyOf(object.metadata));
    if (!held || isAfter(object, held.metadata.resourceVersion)) this.put(object);
  }

  private trimmed(object: T): T {
    object.metadata.managedFields = undefined;
    return this.options.trim?.(object) ?? object;
  }
}

/** Within one resource, versions are whole numbers that only grow. */
function isAfter(object: KubeObject, version: string): boolean {
  return Number(object.metadata.resourceVersion) > Number(version);
}

function isFromTheFuture(error: unknown): boolean {
  return error instanceof Error && error.message.includes('Too large resource version');
}
