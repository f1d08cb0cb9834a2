import type { Requirement, Selector } from '../../engine/placement/rules.ts';
import { type PodToPlace, requiring, type Rules } from './filter.ts';

interface NodeSelectorTerm {
  readonly matchExpressions?: Selector;
  readonly matchFields?: Selector;
}

/** The template's `nodeSelector` and required node affinity. */
export function nodeAffinity({ spec }: Pick<PodToPlace, 'spec'>): Rules[] {
  const rules = Object.entries(spec.nodeSelector ?? {}).map(([key, value]) =>
    requiring(`the node selector ${key}=${value}`, { key, operator: 'In', values: [value] }),
  );
  const required = spec.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution;
  if (required === undefined) return rules;
  const selectors = selectorsOf(required.nodeSelectorTerms);
  return [...rules, { nodes: [{ selectors, source: `the node affinity ${inWords(selectors)}` }] }];
}

/** A term with no requirements matches no node. */
export function selectorsOf(terms: readonly NodeSelectorTerm[] = []): Selector[] {
  return terms
    .map(({ matchExpressions = [], matchFields = [] }) => [...matchExpressions, ...matchFields])
    .filter((selector) => selector.length > 0);
}

export function inWords(selectors: readonly Selector[]): string {
  const one = ({ key, operator, values = [] }: Requirement): string =>
    [key, operator, ...(values.length > 0 ? [`(${values.join(', ')})`] : [])].join(' ');
  return selectors.map((selector) => selector.map(one).join(' and ')).join(', or ');
}
