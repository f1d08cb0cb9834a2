import type { Connection } from '../../../kube/connect.ts';
import { keyOf, type Kind, type Ref } from '../../../kube/kinds.ts';

const MOST_NAMED = 20;

/** Undefined, for every namespace, if the user may look there; or else the user's own. */
export async function widestScope(
  { client, namespace }: Connection,
  kind: Kind,
): Promise<string | undefined> {
  return (await client.may({ verb: 'list', kind })) ? undefined : namespace;
}

export function inScope(namespace: string | undefined): string {
  return namespace === undefined ? '' : ` in ${namespace}`;
}

export function handBackAll(namespace: string | undefined): string {
  return `pjob hand-back --all ${namespace === undefined ? '-A' : `-n ${namespace}`}`;
}

export function namesOf(objects: readonly { metadata: Ref }[]): string {
  const named = objects.slice(0, MOST_NAMED).map(({ metadata }) => keyOf(metadata));
  const others = objects.length - named.length;
  return named.join(', ') + (others > 0 ? ` and ${others} more` : '');
}
