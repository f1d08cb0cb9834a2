import type { Job, Labels } from '../model.ts';
import { CLUSTER, HOSTNAME, type HostPort, type PodTerm } from './rules.ts';
import { labelOf, selectsPod } from './selectors.ts';

/** What two pods must obey while both run. Each string is a topology key. */
export interface Relation {
  /** They may not share a domain of these. */
  readonly apart: readonly string[];
  /** They must share a domain of these. */
  readonly together: readonly string[];
}

/** A node, rented or not. */
export interface Location {
  readonly labels: Labels | undefined;
}

/** Whether the job has a rule that concerns other pods. */
export function hasPodRules({ placement }: Job): boolean {
  if (placement === undefined) return false;
  const { antiAffinity, hostPorts, volumes, affinity } = placement;
  return [antiAffinity, hostPorts, volumes, affinity].some((rules) => rules?.length);
}

/** How a pod of one job and a pod of another, or of the same, constrain each other, if they do. */
export function relationOf(a: Job, b: Job): Relation | undefined {
  const apart = [
    ...keysOf('antiAffinity', a, b),
    ...(shareHostPort(a, b) ? [HOSTNAME] : []),
    ...(shareVolume(a, b, 'pod') ? [CLUSTER] : []),
  ];
  const together = [...(shareVolume(a, b, 'node') ? [HOSTNAME] : []), ...keysOf('affinity', a, b)];
  if (apart.length + together.length === 0) return undefined;
  return { apart: [...new Set(apart)], together: [...new Set(together)] };
}

/** Whether pods so related cannot run at one time on these nodes. An unknown label could be any. */
export function conflict({ apart, together }: Relation, a: Location, b: Location): boolean {
  return (
    apart.some((key) => shareDomain(a, b, key) !== 'no') ||
    together.some((key) => shareDomain(a, b, key) !== 'yes')
  );
}

/** Whether pods so related can conflict though they are on different nodes. */
export function reachesOtherNodes({ apart, together }: Relation): boolean {
  return together.length > 0 || apart.some((key) => key !== HOSTNAME);
}

export function portsCollide(a: HostPort, b: HostPort): boolean {
  const shareAddress = a.ip === undefined || b.ip === undefined || a.ip === b.ip;
  return a.port === b.port && a.protocol === b.protocol && shareAddress;
}

function shareDomain(a: Location, b: Location, key: string): 'yes' | 'no' | 'maybe' {
  if (a === b) return 'yes';
  if (key === HOSTNAME) return 'no';
  const [ofA, ofB] = [labelOf(a.labels, key), labelOf(b.labels, key)];
  if (ofA === undefined || ofB === undefined) return 'maybe';
  return ofA === ofB ? 'yes' : 'no';
}

/** The topology keys of either job's terms that select the other's pods. */
function keysOf(kind: 'affinity' | 'antiAffinity', a: Job, b: Job): string[] {
  const selecting = (of: Job, other: Job): readonly PodTerm[] =>
    of.placement?.[kind]?.filter((term) => selectsPod(term, other)) ?? [];
  return [...selecting(a, b), ...selecting(b, a)].map(({ topologyKey }) => topologyKey);
}

function shareHostPort(a: Job, b: Job): boolean {
  const [ofA = [], ofB = []] = [a.placement?.hostPorts, b.placement?.hostPorts];
  return ofA.some((port) => ofB.some((other) => portsCollide(port, other)));
}

function shareVolume(a: Job, b: Job, per: 'node' | 'pod'): boolean {
  const [ofA = [], ofB = []] = [a.placement?.volumes, b.placement?.volumes];
  return ofA.some((volume) => volume.per === per && ofB.some(({ id }) => id === volume.id));
}
