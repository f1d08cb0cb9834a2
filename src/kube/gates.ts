import { GATE } from '../api/names.ts';
import type { Pod } from './kinds.ts';

export function hasGate({ spec }: Pod): boolean {
  return spec?.schedulingGates?.some(({ name }) => name === GATE) ?? false;
}

/** The gates of others, such as Kueue's. */
export function otherGatesOf({ spec }: Pod): { name: string }[] {
  return spec?.schedulingGates?.filter(({ name }) => name !== GATE) ?? [];
}

/** A merge patch that lifts our gate alone. It replaces the list, so it holds only for this version. */
export function withoutGate(pod: Pod): { metadata: object; spec: object } {
  const { resourceVersion } = pod.metadata;
  return { metadata: { resourceVersion }, spec: { schedulingGates: otherGatesOf(pod) } };
}
