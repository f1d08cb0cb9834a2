import { toMicros } from '../../src/api/money.ts';
import { sum } from '../../src/engine/lists.ts';
import { formatMoney } from '../../src/engine/wording.ts';
import type { Client } from '../../src/kube/client.ts';
import { NODES, type Node } from '../../src/kube/kinds.ts';
import { JOBS, PERIODS, RENTALS } from '../../src/operator/kinds.ts';
import type { ServedJob, ServedPeriod, ServedRental } from '../../src/operator/kinds.ts';

export interface Aftermath {
  readonly jobs: ServedJob[];
  readonly rentals: ServedRental[];
  readonly periods: ServedPeriod[];
  readonly nodes: Node[];
}

export async function readAftermath(client: Client): Promise<Aftermath> {
  const jobs = await client.list(JOBS);
  const rentals = await client.list(RENTALS);
  return { jobs, rentals, periods: await client.list(PERIODS), nodes: await client.list(NODES) };
}

export function isOver({ jobs, rentals }: Aftermath): boolean {
  return (
    jobs.every(({ status }) => status?.booked) &&
    rentals.every(({ metadata }) => !metadata.finalizers)
  );
}

/** Prints what became of the jobs, and returns what should not have happened. */
export function report({ jobs, rentals, periods, nodes }: Aftermath): string[] {
  const reasonOf = ({ status }: ServedJob): string =>
    status?.conditions?.at(-1)?.reason ?? 'Unanswered';
  const reasons = jobs.map(reasonOf);
  const income = sum(jobs, ({ status }) => toMicros(status?.paid ?? 0));
  const rent = sum(rentals, ({ status }) => toMicros(status?.cost ?? 0));
  const booked = (figure: 'income' | 'rent'): number =>
    sum(periods, ({ status }) => toMicros(status?.[figure] ?? 0));
  const currency = periods[0]?.spec.currency ?? '';
  const rows = [
    ['Jobs', jobs.length],
    ...[...new Set(reasons)].map(
      (reason) => [`  ${reason}`, reasons.filter((each) => each === reason).length] as const,
    ),
    ['Tasks run', sum(jobs, ({ status }) => status?.succeeded ?? 0)],
    ['Nodes rented', rentals.length],
    ['Nodes left', nodes.length],
    ['Income', formatMoney(income, currency)],
    ['Rent', formatMoney(rent, currency)],
  ] as const;
  for (const [label, figure] of rows) console.log(`${label.padEnd(20)}${figure}`);

  const broken = jobs.filter(
    (job) => job.status?.phase !== 'Rejected' && reasonOf(job) !== 'PromiseKept',
  );
  return [
    ...broken.map(
      ({ metadata, status }) =>
        `${metadata.name}: ${status?.conditions?.at(-1)?.message ?? 'no answer'}`,
    ),
    ...nodes.map(({ metadata }) => `node ${metadata.name} is left`),
    ...(booked('income') === income && booked('rent') === rent ? [] : ['the books do not balance']),
  ];
}
