import type { ProviderName } from '../api/providers.ts';
import type { Client } from '../kube/client.ts';
import { isAlreadyExists, isForbidden, isNotFound } from '../kube/errors.ts';
import type { Draft, Kind, KubeObject, Ref } from '../kube/kinds.ts';
import { isMarked, markedBy } from './marks.ts';
import { MisconfiguredError } from './provider.ts';
import { isRefusal } from './refusals.ts';
import { requireKind, requireRights } from './requirements.ts';

/**
 * The objects of one kind through which a provider rents, each named after its rental. One that
 * lacks our marks is treated as absent, and so is never changed or deleted.
 */
export class Owned<T extends KubeObject> {
  constructor(
    private readonly client: Client,
    private readonly kind: Kind<T>,
    private readonly provider: ProviderName,
    private readonly namespace?: string,
  ) {}

  /** Throws a `MisconfiguredError` unless the kind is there, and is ours to manage. */
  async requireAccess(...moreVerbs: string[]): Promise<void> {
    const { client, kind, namespace } = this;
    await requireKind(client, kind);
    const verbs = ['create', 'get', 'list', 'delete', ...moreVerbs];
    await requireRights(client, kind, verbs, namespace);
  }

  async find(name: string): Promise<T | undefined> {
    const object = await this.client.find(this.kind, this.ref(name));
    return object && isMarked(object, this.provider, name) ? object : undefined;
  }

  async list(fieldSelector?: string): Promise<T[]> {
    const selection = {
      namespace: this.namespace,
      labelSelector: markedBy(this.provider),
      fieldSelector,
    };
    try {
      return await this.client.list(this.kind, selection);
    } catch (error) {
      if (isNotFound(error)) return [];
      throw error;
    }
  }

  /** Creates the object unless we have done so already. */
  async create(draft: Draft<T> & { metadata: Ref }, { dryRun = false } = {}): Promise<void> {
    const { name } = draft.metadata;
    const placed = { ...draft, metadata: { ...draft.metadata, ...this.ref(name) } };
    try {
      await this.client.create(this.kind, placed, { dryRun });
    } catch (error) {
      if (!isRefusal(error) && !isNotFound(error) && !isAlreadyExists(error)) throw error;
      // Admission comes before the name is looked at, so a full quota refuses a repeat too.
      if (await this.isHeld(name)) return;
      throw new MisconfiguredError('ProviderRefused', error.message);
    }
  }

  async delete(object: T | undefined): Promise<void> {
    if (!object || object.metadata.deletionTimestamp) return;
    await this.client.delete(this.kind, object.metadata, { propagationPolicy: 'Background' });
  }

  private async isHeld(name: string): Promise<boolean> {
    try {
      return (await this.find(name)) !== undefined;
    } catch (error) {
      if (isForbidden(error)) return false;
      throw error;
    }
  }

  private ref(name: string): Ref {
    return { name, namespace: this.namespace };
  }
}

/** What an object that is being deleted waits for. Only their own controllers remove these. */
export function heldBy(kind: string, { metadata }: KubeObject): string {
  const { name, finalizers = [] } = metadata;
  const wait =
    finalizers.length > 0 ? `, and waits for the finalizer ${finalizers.join(', ')}` : '';
  return `${kind} ${name} is being deleted${wait}`;
}
