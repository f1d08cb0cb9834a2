import { isDeepStrictEqual } from 'node:util';
import { FINALIZER } from '../api/names.ts';
import type { Client } from '../kube/client.ts';
import { isConflict, isInvalid, isNotFound } from '../kube/errors.ts';
import { keyOf, type Kind, type KubeObject, type Metadata } from '../kube/kinds.ts';
import { type Context, OutOfDateError } from './context.ts';
import { untilAnswered } from './retry.ts';

type WithStatus = KubeObject & { status?: object };
type StatusOf<T extends WithStatus> = NonNullable<T['status']>;

/**
 * The one writer of an object's status and of our finalizer on it. Every write is conditional on
 * the version that was last written, and a status that we did not write is never written over.
 * So a leader that has been replaced without knowing it cannot undo its successor's work.
 */
export class StoredObject<T extends WithStatus> {
  /** As stored. Once the object is gone, as it would have been. */
  status: StatusOf<T>;
  gone = false;
  /** Only what a write or an Event needs. */
  metadata: Metadata;
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: Pick<Context, 'client' | 'signal' | 'report'>,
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

  /** `next` is called when earlier writes have ended. An unchanged status is not sent. */
  update(next: (status: StatusOf<T>) => StatusOf<T>, client = this.context.client): Promise<void> {
    return this.inTurn(async () => {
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

  letGo(): Promise<void> {
    return this.setFinalizer(false);
  }

  private setFinalizer(wanted: boolean): Promise<void> {
    const { client } = this.context;
    const send = (): Promise<T> => {
      const { resourceVersion, finalizers: all = [] } = this.metadata;
      const finalizers = wanted ? [...all, FINALIZER] : all.filter((each) => each !== FINALIZER);
      return client.patch(this.kind, this.metadata, { metadata: { resourceVersion, finalizers } });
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
      this.take(await untilAnswered(send, this.context));
      return true;
    } catch (error) {
      if (!isConflict(error) && !isNotFound(error) && !isInvalid(error)) throw error;
      const fresh = await untilAnswered(() => client.find(this.kind, this.metadata), this.context);
      if (fresh?.metadata.resourceVersion === this.metadata.resourceVersion) throw error;
      this.catchUp(fresh, sent);
      return false;
    }
  }

  /** What we sent may be there already, if only the reply was lost. */
  private catchUp(fresh: T | undefined, sent: object | undefined): void {
    if (fresh?.metadata.uid !== this.metadata.uid) {
      this.gone = true;
      return;
    }
    const isOurs = [this.status, sent].some((ours) => isDeepStrictEqual(ours, fresh.status ?? {}));
    if (!isOurs) {
      const name = `${this.kind.kind} ${keyOf(this.metadata)}`;
      throw new OutOfDateError(`the status of ${name} was written by someone else`);
    }
    this.take(fresh);
  }

  private take(object: T): void {
    this.metadata = essentials(object.metadata);
    this.status = object.status ?? {};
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
