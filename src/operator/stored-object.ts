import { isDeepStrictEqual } from 'node:util';
import { FINALIZER } from '../api/names.ts';
import type { Client } from '../kube/client.ts';
import { isConflict, isInvalid, isNotFound, isInDoubt } from '../kube/errors.ts';
import { keyOf, type Kind, type KubeObject, type Metadata } from '../kube/kinds.ts';
import { type Context, OutOfDateError } from './context.ts';

type WithStatus = KubeObject & { status?: object };
type StatusOf<T extends WithStatus> = NonNullable<T['status']>;

/** Should an older one turn up after all, the leader rebuilds its state, which is safe. */
const MOST_UNCONFIRMED = 8;

/**
 * The one writer of an object's status and of our finalizer on it. Every write is conditional on
 * the version that was last written, and a status that we did not write is never written over.
 * So a leader that has been replaced without knowing it cannot undo its successor's work.
 *
 * A write that fails throws, and its caller's queue tries again, so that no worker waits here.
 * It may have been stored all the same; the next write finds that out first.
 */
export class StoredObject<T extends WithStatus> {
  /** As stored. Once the object is gone, as it would have been. */
  status: StatusOf<T>;
  gone = false;
  /** Only what a write or an Event needs. */
  metadata: Metadata;
  /** Statuses that were sent since the last known version, and may yet prove to be stored. */
  private unconfirmed: object[] = [];
  private watched?: StatusOf<T>;
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: Pick<Context, 'client'>,
    private readonly kind: Kind<T>,
    object: T,
    /** Adds to every status what follows from the rest of it. */
    private readonly complete = (status: StatusOf<T>) => status,
  ) {
    this.metadata = essentials(object.metadata);
    this.status = object.status ?? {};
  }

  get uid(): string {
    return this.metadata.uid;
  }

  /** Whenever the watch's status equals ours, it stands for both, so that memory holds it once. */
  shareWith(watched: StatusOf<T> | undefined): void {
    this.watched = watched;
    this.share();
  }

  /** `next` is called when earlier writes have ended. An unchanged status is not sent. */
  update(next: (status: StatusOf<T>) => StatusOf<T>, client = this.context.client): Promise<void> {
    return this.inTurn(async () => {
      if (this.unconfirmed.length > 0) await this.catchUp(client);
      const status = asStored(this.complete(next(this.status)));
      const send = (): Promise<T> =>
        client.replaceStatus(this.kind, { metadata: this.metadata, status } as T);
      while (!this.gone && !isDeepStrictEqual(status, this.status)) {
        if (await this.attempt(send, client, status)) return;
      }
      this.status = status;
    });
  }

  /** Keeps the object from going before its figures are in the books. */
  hold(): Promise<void> {
    return this.setFinalizer(true);
  }

  /** The annotations join the write that removes the finalizer, if there is one to remove. */
  letGo(annotations?: Record<string, string>): Promise<void> {
    return this.setFinalizer(false, annotations);
  }

  private setFinalizer(wanted: boolean, annotations?: Record<string, string>): Promise<void> {
    const { client } = this.context;
    const send = (): Promise<T> => {
      const { resourceVersion, finalizers: all = [] } = this.metadata;
      const finalizers = wanted ? [...all, FINALIZER] : all.filter((each) => each !== FINALIZER);
      return client.patch(this.kind, this.metadata, {
        metadata: { resourceVersion, finalizers, annotations },
      });
    };
    return this.inTurn(async () => {
      while (!this.gone && this.isHeld() !== wanted) {
        if (wanted && this.metadata.deletionTimestamp) return;
        if (await this.attempt(send, client)) return;
      }
    });
  }

  private isHeld(): boolean {
    return this.metadata.finalizers?.includes(FINALIZER) ?? false;
  }

  /** False if the object had changed; it has then been read again. */
  private async attempt(send: () => Promise<T>, client: Client, sent?: object): Promise<boolean> {
    try {
      this.take(await send());
      return true;
    } catch (error) {
      const mayBeStored = isInDoubt(error);
      if (!mayBeStored && !isConflict(error) && !isNotFound(error) && !isInvalid(error))
        throw error;
      if (sent && mayBeStored) this.noteUnconfirmed(sent);
      if (await this.catchUp(client, sent)) return false;
      throw error;
    }
  }

  private noteUnconfirmed(sent: object): void {
    const others = this.unconfirmed.filter((status) => !isDeepStrictEqual(status, sent));
    this.unconfirmed = [...others, sent].slice(-MOST_UNCONFIRMED);
  }

  /** Whether the object has changed. What we sent may be there, if only the reply was lost. */
  private async catchUp(client: Client, sent?: object): Promise<boolean> {
    const fresh = await client.find(this.kind, this.metadata);
    if (fresh?.metadata.uid !== this.metadata.uid) {
      this.gone = true;
      this.unconfirmed = [];
      return true;
    }
    if (fresh.metadata.resourceVersion === this.metadata.resourceVersion) return false;
    const ours = [this.status, sent, ...this.unconfirmed];
    if (!ours.some((status) => isDeepStrictEqual(status, fresh.status ?? {}))) {
      const name = `${this.kind.kind} ${keyOf(this.metadata)}`;
      throw new OutOfDateError(`the status of ${name} was written by someone else`);
    }
    this.take(fresh);
    return true;
  }

  private take(object: T): void {
    // Each of them was conditional on the version before.
    if (object.metadata.resourceVersion !== this.metadata.resourceVersion) this.unconfirmed = [];
    this.metadata = essentials(object.metadata);
    this.status = object.status ?? {};
    this.share();
  }

  private share(): void {
    if (this.watched && isDeepStrictEqual(this.watched, this.status)) this.status = this.watched;
  }

  private inTurn(write: () => Promise<void>): Promise<void> {
    const result = this.lastWrite.then(write);
    this.lastWrite = result.catch(() => undefined);
    return result;
  }
}

function essentials(metadata: Metadata): Metadata {
  const { name, namespace, uid, resourceVersion, generation } = metadata;
  const { creationTimestamp, deletionTimestamp, finalizers } = metadata;
  return {
    name,
    namespace,
    uid,
    resourceVersion,
    generation,
    creationTimestamp,
    deletionTimestamp,
    finalizers,
  };
}

export function isSameStatus(next: object, stored: object): boolean {
  return isDeepStrictEqual(asStored(next), stored);
}

/** Without the fields that are undefined. */
function asStored<S extends object>(status: S): S {
  return JSON.parse(JSON.stringify(status)) as S;
}
