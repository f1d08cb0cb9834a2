import type { Client } from '../kube/client.ts';
import { isForbidden } from '../kube/errors.ts';
import { keyOf, type Kind, type KubeObject, type Ref } from '../kube/kinds.ts';
import { MisconfiguredError } from './provider.ts';

/** An object of a kind that only the pool's author knows. */
export interface Reference extends Ref {
  readonly group: string;
  readonly kind: string;
}

export async function requireKind(client: Client, kind: Kind): Promise<void> {
  if (!(await client.serves(kind))) throw notInstalled(kind.kind, kind.apiVersion);
}

export async function requireRights(
  client: Client,
  kind: Kind,
  verbs: readonly string[],
  namespace?: string,
): Promise<void> {
  const allowed = await Promise.all(verbs.map((verb) => client.may({ verb, kind, namespace })));
  const missing = verbs.filter((_, index) => !allowed[index]);
  if (missing.length === 0) return;
  const where = namespace ? ` in namespace ${namespace}` : '';
  const message = `the operator may not ${missing.join(', ')} ${kind.plural}${where}`;
  throw new MisconfiguredError('PermissionMissing', message);
}

export async function requireObject<T extends KubeObject>(
  client: Client,
  kind: Kind<T>,
  ref: Ref,
): Promise<T> {
  const object = await client.find(kind, ref).catch((error: unknown) => {
    throw isForbidden(error) ? new MisconfiguredError('PermissionMissing', error.message) : error;
  });
  if (object && !object.metadata.deletionTimestamp) return object;
  const fate = object ? 'is being deleted' : 'does not exist';
  throw new MisconfiguredError('ReferenceMissing', `${kind.kind} ${keyOf(ref)} ${fate}`);
}

/** Unset if we may not read it: renting needs no such right, and no chart can name every kind. */
export async function checkReference<T extends KubeObject>(
  client: Client,
  reference: Reference,
): Promise<T | undefined> {
  const { group, name, namespace } = reference;
  const kind = await client.discover(group, reference.kind);
  if (!kind) throw notInstalled(reference.kind, group);
  if (!(await client.may({ verb: 'get', kind, name, namespace }))) return undefined;
  return requireObject(client, kind as Kind<T>, { name, namespace });
}

function notInstalled(kind: string, group: string): MisconfiguredError {
  const message = `the cluster has no CRD for ${kind} in ${group}`;
  return new MisconfiguredError('ProviderNotInstalled', message);
}
