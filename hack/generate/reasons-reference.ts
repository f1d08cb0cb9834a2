import { REASONS } from '../../src/api/reasons.ts';
import type { Occasion, ReasonEntry } from '../../src/api/reasons/entry.ts';
import type { GeneratedFile } from './generated-file.ts';
import { code, referencePage, table } from './markdown.ts';

const SECTIONS: Record<Occasion, [title: string, where: string]> = {
  accepted: ['Accepted', "On a job's `Accepted` condition."],
  pending: [
    'Not now',
    "On a job's `Accepted` condition. The job stays Pending, and is rejected with the same " +
      "reason if the cause outlasts the Market's `timeouts.pending`.",
  ],
  rejected: ['Rejected', "On a job's `Accepted` condition. The answer is final."],
  risk: ['Under way', "On a job's `AtRisk` condition."],
  ended: ['Ended', "On a job's `Complete` or `Failed` condition."],
  pool: ['Pools', "On a pool's `Ready` condition."],
  rental: ['Rentals', "In a Rental's status."],
};

export function reasonsReference(): GeneratedFile[] {
  const sections = Object.entries(SECTIONS).flatMap(([occasion, [title, where]]) => {
    const rows = Object.entries<ReasonEntry>(REASONS)
      .filter(([, entry]) => entry.occasion === occasion)
      .map(([reason, { meaning, remedy = '' }]) => [code(reason), meaning, remedy]);
    return [`## ${title}`, where, table(['Reason', 'Meaning', 'What to do'], rows)];
  });
  const page = referencePage('reasons', 'src/api/reasons', [
    '# Reasons',
    'Every reason that the operator gives. Match on the reason; the message beside it, which ' +
      'has the figures, may change from one release to the next.',
    ...sections,
  ]);
  return [page];
}
