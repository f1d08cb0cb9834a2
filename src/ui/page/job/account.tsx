import type { VNode } from 'preact';
import { type Account, type OrderedNode, PAGE_SIZE, type TimeShare } from '../../protocol.ts';
import { roughly } from '../../wording.ts';
import { readable } from '../format.ts';
import { Card, Remedy } from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';

const TIME_COLUMNS: readonly Column<TimeShare>[] = [
  {
    title: 'Use',
    cell: ({ label, isLargestCause }) =>
      isLargestCause ? <strong>{label} (largest cause of delay)</strong> : label,
  },
  { title: 'Time', cell: ({ seconds }) => roughly(seconds), style: 'number' },
  {
    title: 'Share',
    cell: ({ share, label }) => <progress value={share} aria-label={label} />,
    style: 'wide',
  },
];

const NODE_COLUMNS: readonly Column<OrderedNode>[] = [
  { title: 'Rental', cell: ({ rental }) => rental },
  { title: 'Pool', cell: ({ pool }) => pool },
  { title: 'State', cell: ({ state }) => state },
  { title: 'Ordered for', cell: ({ jobs }) => jobs.join(', ') },
  { title: 'Note', cell: ({ note }) => readable(note) },
];

export function Notices({ account: { notices, delay } }: { account: Account }): VNode {
  return (
    <>
      {notices.map(({ label, text, remedy }) => (
        <div key={label}>
          <p>
            <strong>{label}:</strong> {readable(text)}
          </p>
          <Remedy text={remedy} />
        </div>
      ))}
      {delay && (
        <p>
          <strong>Why it is late:</strong> {readable(delay)}
        </p>
      )}
    </>
  );
}

export function TimeSpent({ account: { time } }: { account: Account }): VNode | null {
  if (time.length === 0) return null;
  return (
    <Card title="Where its time went">
      <Table label="Time spent" columns={TIME_COLUMNS} rows={time} />
    </Card>
  );
}

export function OrderedNodes({ account: { orderedNodes } }: { account: Account }): VNode | null {
  if (orderedNodes.length === 0) return null;
  const earlier = orderedNodes.length - PAGE_SIZE;
  return (
    <Card title="Nodes ordered for it">
      <Table label="Rentals" columns={NODE_COLUMNS} rows={orderedNodes.slice(-PAGE_SIZE)} />
      {earlier > 0 && <small>And {earlier} before these.</small>}
    </Card>
  );
}
