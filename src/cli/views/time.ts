import { formatDuration } from '../../engine/wording.ts';
import type { Account } from '../../ui/account.ts';
import { table } from '../output.ts';

/** The latest are shown, since they bear on where the job stands now. */
const MOST_NODES = 10;

/** Where a job's time went and, if it is late, the largest cause with its evidence. */
export function timeLines({ time, delay }: Account): string[] {
  const rows = time.map(({ label, seconds, share, isLargestCause }) => [
    label,
    formatDuration(seconds),
    `${Math.round(100 * share)}%`.padStart(4),
    isLargestCause ? '<- largest cause of delay' : '',
  ]);
  return [...table(rows), ...(delay === undefined ? [] : [`Why it is late: ${delay}`])];
}

export function orderedNodeLines({ orderedNodes }: Account): string[] {
  if (orderedNodes.length === 0) return [];
  const rows = orderedNodes
    .slice(-MOST_NODES)
    .map(({ rental, pool, state, jobs, note = '' }) => [rental, pool, state, jobs.join(' '), note]);
  const earlier = orderedNodes.length - rows.length;
  return [
    ...table([['RENTAL', 'POOL', 'STATE', 'ORDERED FOR', 'NOTE'], ...rows]),
    ...(earlier > 0 ? [`and ${earlier} before these`] : []),
  ];
}
