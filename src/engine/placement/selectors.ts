import type { Job, Labels, Pool } from '../model.ts';
import { type PodTerm, type Requirement, type Selector, ZONE } from './rules.ts';

export function labelOf(labels: Labels | undefined, key: string): string | undefined {
  return labels && Object.hasOwn(labels, key) ? labels[key] : undefined;
}

export function meets({ operator, values = [] }: Requirement, value: string | undefined): boolean {
  switch (operator) {
    case 'In':
      return value !== undefined && values.includes(value);
    case 'NotIn':
      return value === undefined || !values.includes(value);
    case 'Exists':
      return value !== undefined;
    case 'DoesNotExist':
      return value === undefined;
    case 'Gt':
      return Number(value || NaN) > Number(values[0]);
    case 'Lt':
      return Number(value || NaN) < Number(values[0]);
    default:
      return false;
  }
}

export function matches(selector: Selector, labels: Labels | undefined): boolean {
  return selector.every((requirement) => meets(requirement, labelOf(labels, requirement.key)));
}

export function selectsPod(term: PodTerm, pod: Pick<Job, 'namespace' | 'labels'>): boolean {
  const isInScope = term.namespaces?.includes(pod.namespace ?? '') ?? true;
  return isInScope && matches(term.selector, pod.labels);
}

export function allowsNode({ placement }: Job, labels: Labels | undefined): boolean {
  const required = placement?.nodeAffinity ?? [];
  return required.every((selectors) => selectors.some((selector) => matches(selector, labels)));
}

/** Whether it matters to the job which zone a node is in. */
export function needsZone({ placement }: Job): boolean {
  if (placement === undefined) return false;
  const { nodeAffinity = [], antiAffinity = [], affinity = [], spreadOver } = placement;
  return [
    ...nodeAffinity.flat(2).map(({ key }) => key),
    ...[...affinity, ...antiAffinity].map(({ topologyKey }) => topologyKey),
    spreadOver,
  ].includes(ZONE);
}

export function labelsOfNewNode({ labels }: Pool, zone: string | undefined): Labels | undefined {
  return zone === undefined ? labels : { ...labels, [ZONE]: zone };
}

/** The zones in which the pool can rent the job a node. `undefined` leaves it to the provider. */
export function zonesFor(job: Job, pool: Pool): (string | undefined)[] {
  const zones = pool.zones?.length && needsZone(job) ? pool.zones : [undefined];
  return zones.filter((zone) => allowsNode(job, labelsOfNewNode(pool, zone)));
}
