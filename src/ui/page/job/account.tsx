import type { VNode } from 'preact';
import type { Account, OrderedNode, TimeShare } from '../../account.ts';
import { PAGE_SIZE } from '../../protocol.ts';
import { roughly } from '../../wording.ts';
import { readable } from '../format.ts';
import { Card, type Figure, Figures, Remedy } from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';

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
      <Figures of={time.map(figureOf)} />
    </Card>
  );
}

function figureOf({ label, seconds, share, isLargestCause }: TimeShare): Figure {
  const cause = isLargestCause ? ', the largest cause of delay' : '';
  return [label, roughly(seconds), `${Math.round(100 * share)}%${cause}`];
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
