import type { Span } from './span.ts';

const PLAIN_GROUPINGS = ['period', 'namespace', 'pool', 'pipeline', 'job', 'reason'] as const;

export type Grouping =
  | { readonly by: (typeof PLAIN_GROUPINGS)[number] }
  | { readonly by: 'label'; readonly key: string };

export type Question = Grouping & { readonly span: Span; readonly sharesIdle?: boolean };

export function parseGrouping(text: string): Grouping {
  const by = PLAIN_GROUPINGS.find((each) => each === text);
  if (by) return { by };
  const [, key] = /^label=([\w./-]+)$/.exec(text) ?? [];
  if (key !== undefined) return { by: 'label', key };
  throw new Error(`Choose ${PLAIN_GROUPINGS.join(', ')} or label=KEY.`);
}

export function needsLines({ by }: Grouping): boolean {
  return by === 'job' || by === 'reason' || goesByLabel({ by });
}

/** A job's pipeline is booked as a label. */
export function goesByLabel({ by }: Pick<Grouping, 'by'>): boolean {
  return by === 'label' || by === 'pipeline';
}
