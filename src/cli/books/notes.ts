import type { AccountingPeriod } from '../../api/accounting-period.ts';
import { sum } from '../../engine/lists.ts';
import { OTHER_NAMESPACES } from '../../operator/books/ledger.ts';
import { labelOf } from './line-rows.ts';
import { goesByLabel, needsLines, type Question } from './question.ts';
import type { Books } from './read.ts';
import type { Span } from './span.ts';

/** Why the figures may not be what the asker takes them for. */
export function notesOn(books: Books, question: Question): string[] {
  const { span } = question;
  const periods = books.periods?.map(({ spec }) => spec) ?? books.pages.map(({ period }) => period);
  const countsPeriods =
    !needsLines(question) || (goesByLabel(question) && books.namespace === undefined);
  return [
    countsPeriods &&
      periods.some((period) => span.cuts(period)) &&
      'That time cuts through a period, which counts in full where it starts. "--by job" is exact.',
    ...(needsLines(question) ? notesOnLines(books, question) : [noteOnOthers(books, span)]),
  ].filter((note) => typeof note === 'string');
}

function noteOnOthers({ periods = [], namespace }: Books, span: Span): string | undefined {
  const mayLackIt = ({ spec, status: { namespaces = {} } = {} }: AccountingPeriod): boolean =>
    span.hasPeriod(spec) &&
    OTHER_NAMESPACES in namespaces &&
    !Object.hasOwn(namespaces, namespace ?? '');
  if (!periods.some(mayLackIt)) return undefined;
  return `A period with many namespaces sums up some as ${OTHER_NAMESPACES}. "--by job" has them all.`;
}

function notesOnLines(
  { periods = [], pages, namespace }: Books,
  question: Question,
): (string | false)[] {
  const touched = periods.filter(({ spec }) => question.span.overlaps(spec));
  const own = ({ status }: AccountingPeriod): AccountingPeriod['status'] =>
    namespace === undefined ? status : status?.namespaces?.[namespace];
  const unsettled = sum(touched, (period) => own(period)?.unsettled ?? 0);
  const hasOnlyTotals =
    pages.some(({ period, carried }) => carried.length > 0 && question.span.overlaps(period)) ||
    touched.some((period) => !period.status?.pages && own(period)?.income);
  const jobs = pages.flatMap((page) => page.jobs);
  return [
    unsettled > 0 &&
      `Jobs that have not ended (${unsettled}) have no line yet, and will still pay.`,
    hasOnlyTotals &&
      'Some jobs, such as those that an earlier release booked, have no lines. "--by period" counts them.',
    question.by === 'label' &&
      jobs.length > 0 &&
      jobs.every((job) => labelOf(job, question.key) === '') &&
      `No job has the label ${question.key}. The books keep those in the Market's bookedLabels.`,
  ];
}
