import { isDeepStrictEqual } from 'node:util';
import { POD_LABEL_PREFIX } from '../../api/names.ts';
import type { Pod } from '../../kube/kinds.ts';

type PodSpec = NonNullable<Pod['spec']>;
type Affinity = PodSpec['affinity'];
type Term = NonNullable<
  NonNullable<
    NonNullable<Affinity>['nodeAffinity']
  >['requiredDuringSchedulingIgnoredDuringExecution']
>['nodeSelectorTerms'][number];

/** What a dry run's pod is pinned to. No such node needs to exist. */
export const SAMPLE_NODE = 'paralleljob-sample';

export const PIN_REMOVED =
  'an admission policy or webhook removes the node affinity that pins each pod to its planned node';

/** Narrows each of the template's own alternatives, so that the scheduler still has its say. */
export function pinnedTo(nodeName: string, affinity: Affinity): Affinity {
  const terms = (termsOf(affinity) ?? [{}]).map((term) => ({
    ...term,
    matchFields: [...(term.matchFields ?? []), pinFor(nodeName)],
  }));
  return withTerms(affinity, terms);
}

/**
 * An adopted pod cannot be made again if its node is lost before it is bound, so it also takes any
 * node with its own label. Where it can name the node too, that spares the write of the label.
 */
export function narrowedTo(nodeName: string, podUid: string, affinity: Affinity): Affinity {
  const label = { key: nodeLabelFor(podUid), operator: 'Exists' };
  const labelled = (termsOf(affinity) ?? [{}]).map((term) => ({
    ...term,
    matchExpressions: [...(term.matchExpressions ?? []), label],
  }));
  const named = mayGetNodeName(affinity) ? [{ matchFields: [pinFor(nodeName)] }] : [];
  return withTerms(affinity, [...named, ...labelled]);
}

/** The API server lets no alternative be added to those that a gated pod has of its own. */
export function mayGetNodeName(affinity: Affinity): boolean {
  return termsOf(affinity) === undefined;
}

export function nodeLabelFor(podUid: string): string {
  return POD_LABEL_PREFIX + podUid;
}

/** An adopted pod's affinity as its tool made it. */
export function withoutNarrowing(podUid: string, affinity: Affinity): Affinity {
  const isOurs = ({ key }: { key: string }): boolean => key === nodeLabelFor(podUid);
  const labelled = termsOf(affinity)?.filter((term) => term.matchExpressions?.some(isOurs));
  if (!labelled?.length) return affinity;
  const terms = labelled.map(({ matchExpressions = [], ...term }): Term => {
    const own = matchExpressions.filter((each) => !isOurs(each));
    return own.length > 0 ? { matchExpressions: own, ...term } : term;
  });
  const own = withTerms(affinity, terms.filter(hasFields));
  return hasFields(own) ? own : undefined;
}

/** Whether the pod is on that node, or can go to no other. */
export function isPinnedTo(nodeName: string, spec: PodSpec | undefined): boolean {
  if (spec?.nodeName) return spec.nodeName === nodeName;
  const hasPin = ({ matchFields = [] }: Term): boolean =>
    matchFields.some((field) => isDeepStrictEqual(field, pinFor(nodeName)));
  return termsOf(spec?.affinity)?.every(hasPin) ?? false;
}

/** An admitted pod as it would be on any node. */
export function withoutPin(nodeName: string, spec: PodSpec): PodSpec {
  const terms = (termsOf(spec.affinity) ?? []).map(({ matchFields = [], ...term }): Term => {
    const own = matchFields.filter((field) => !isDeepStrictEqual(field, pinFor(nodeName)));
    return own.length > 0 ? { ...term, matchFields: own } : term;
  });
  const { affinity: pinned, ...rest } = spec;
  const affinity = withTerms(pinned, terms.filter(hasFields));
  return hasFields(affinity) ? { ...rest, affinity } : rest;
}

function pinFor(nodeName: string): NonNullable<Term['matchFields']>[number] {
  return { key: 'metadata.name', operator: 'In', values: [nodeName] };
}

function termsOf(affinity: Affinity): Term[] | undefined {
  return affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms;
}

function withTerms(affinity: Affinity, nodeSelectorTerms: Term[]): NonNullable<Affinity> {
  const { nodeAffinity: before, ...others } = affinity ?? {};
  const preferred = before?.preferredDuringSchedulingIgnoredDuringExecution;
  const nodeAffinity = {
    ...(preferred && { preferredDuringSchedulingIgnoredDuringExecution: preferred }),
    ...(nodeSelectorTerms.length > 0 && {
      requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms },
    }),
  };
  return hasFields(nodeAffinity) ? { ...others, nodeAffinity } : others;
}

function hasFields(object: object): boolean {
  return Object.keys(object).length > 0;
}
