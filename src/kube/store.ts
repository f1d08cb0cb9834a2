import { keyOf, type KubeObject } from './kinds.ts';

/** `current` is unset for a deletion, and `previous` for an addition. */
export type Listener<T> = (current: T | undefined, previous: T | undefined) => void;

export interface Index<T> {
  get(value: string): T[];
}

/** Objects by `namespace/name`, with listeners and indexes. */
export class Store<T extends KubeObject> {
  private readonly objects = new Map<string, T>();
  private readonly indexers: Listener<T>[] = [];
  private readonly listeners: Listener<T>[] = [];

  constructor(protected readonly onError: (error: unknown) => void) {}

  get size(): number {
    return this.objects.size;
  }

  get(key: string): T | undefined {
    return this.objects.get(key);
  }

  list(): T[] {
    return [...this.objects.values()];
  }

  /** Reports every change from now on. A new object under an old name is two changes. */
  onChange(listener: Listener<T>): void {
    this.listeners.push(listener);
  }

  /** Groups the objects by a value. Indexes are up to date before any listener is called. */
  index(valueOf: (object: T) => string | undefined): Index<T> {
    const groups = new Map<string | undefined, Set<T>>();
    const update: Listener<T> = (current, previous) => {
      if (previous) {
        const value = valueOf(previous);
        groups.get(value)?.delete(previous);
        if (groups.get(value)?.size === 0) groups.delete(value);
      }
      const value = current && valueOf(current);
      if (current && value !== undefined) {
        groups.set(value, (groups.get(value) ?? new Set<T>()).add(current));
      }
    };
    for (const object of this.objects.values()) update(object, undefined);
    this.indexers.push(update);
    return { get: (value) => [...(groups.get(value) ?? [])] };
  }

  protected put(object: T): void {
    const key = keyOf(object.metadata);
    const held = this.objects.get(key);
    if (held && held.metadata.uid !== object.metadata.uid) this.remove(held);
    const previous = this.objects.get(key);
    this.objects.set(key, object);
    this.call(this.indexers, object, previous);
    this.call(this.listeners, object, previous);
  }

  protected remove(held: T, lastState = held): void {
    this.objects.delete(keyOf(held.metadata));
    this.call(this.indexers, undefined, held);
    this.call(this.listeners, undefined, lastState);
  }

  private call(listeners: Listener<T>[], current: T | undefined, previous: T | undefined): void {
    for (const listener of listeners) {
      try {
        listener(current, previous);
      } catch (error) {
        this.onError(error);
      }
    }
  }
}
