import type { VNode } from 'preact';
import type { NodeList, NodeRow, Span } from '../protocol.ts';
import { clock, money, NOTHING, number, percent } from './format.ts';
import { changeQuery, linkToJob, type Place } from './location.ts';
import { Choice } from './parts/choice.tsx';
import { Empty, type Figure, Figures, Heading, Legend, Loaded } from './parts/layout.tsx';
import { type Column, Pager, Table } from './parts/table.tsx';
import { useLive } from './server.ts';

const REACHES = [
  ['', 'Fit'],
  ['300', '± 5 min'],
  ['3600', '± 1 h'],
  ['86400', '± 1 day'],
] as const;

const USES: Readonly<Record<Span['use'], string>> = {
  starting: 'Start-up',
  running: 'Running tasks',
  planned: 'Planned tasks',
  idle: 'Paid and idle',
  unknown: 'Paid, before pjob ui started',
};

const MOST_JOBS_NAMED = 2;

export function NodesView({ query }: Pick<Place, 'query'>): VNode {
  const result = useLive<NodeList>('nodes', query);
  return (
    <>
      <Heading title="Nodes">
        <Choice
          label="Time shown"
          options={REACHES}
          chosen={query.reach}
          onChoose={(reach) => changeQuery({ reach })}
        />
      </Heading>
      <Loaded result={result}>{(list) => <Nodes list={list} />}</Loaded>
    </>
  );
}

function Nodes({ list }: { list: NodeList }): VNode {
  const { rows, currency } = list;
  if (rows.length === 0) {
    return (
      <Empty title="No node is rented or planned in this time">
        Nodes are rented when a job needs them.
      </Empty>
    );
  }
  const shown = new Set<string>(rows.flatMap(({ spans }) => spans.map(({ use }) => use)));
  const columns: Column<NodeRow>[] = [
    { title: 'Node', cell: nameOf },
    { title: 'Running now', cell: runningOn },
    { title: 'Ordered for', cell: ({ orderedFor = [] }) => linksTo(orderedFor) },
    { title: <Axis list={list} />, cell: (row) => <Lane row={row} list={list} />, style: 'wide' },
    { title: 'Rent', cell: ({ rent }) => money(rent, currency), style: 'number' },
  ];
  return (
    <>
      <div class="card">
        <Figures
          of={[
            ['Rented now', number(list.held)],
            ['Planned', number(list.planned)],
            ['Rent per hour', money(list.rentPerHour, currency)],
            ...bookedFigures(list),
          ]}
        />
      </div>
      <div class="card">
        <Legend of={Object.fromEntries(Object.entries(USES).filter(([use]) => shown.has(use)))} />
        <Table label="Nodes" columns={columns} rows={rows} keyOf={({ id }) => id} />
        <Pager {...list} />
      </div>
    </>
  );
}

function nameOf({ name = 'Not rented yet', pool, state }: NodeRow): VNode {
  return (
    <>
      {name}
      <small>{[pool, state].filter(Boolean).join(' · ')}</small>
    </>
  );
}

function bookedFigures({ booked, currency }: NodeList): Figure[] {
  if (!booked) return [];
  return [
    ['Rent in the books', money(booked.rent, currency), 'This period, about a minute behind.'],
    ['Idle, or used by unfinished jobs', money(booked.unused, currency)],
  ];
}

function runningOn({ running }: NodeRow): VNode | string {
  if (!running) return NOTHING;
  return (
    <>
      {linksTo(running.jobs)}
      <small>{fullness(running.load)}</small>
    </>
  );
}

function fullness(load: number | undefined): string {
  return load === undefined ? '' : `${Math.max(1, Math.round(100 * load))}% full`;
}

function linksTo(keys: readonly string[]): VNode {
  const others = keys.length - MOST_JOBS_NAMED;
  const links = keys.map((key) => {
    const [namespace, name] = key.split('/');
    return (
      <a key={key} href={linkToJob({ namespace, name })}>
        {name}
      </a>
    );
  });
  return (
    <div class="stack">
      {links.slice(0, MOST_JOBS_NAMED)}
      {others > 0 && (
        <details>
          <summary>and {number(others)} more</summary>
          <div class="stack">{links.slice(MOST_JOBS_NAMED)}</div>
        </details>
      )}
    </div>
  );
}

function Axis({ list: { from, until, now } }: { list: NodeList }): VNode {
  return (
    <div class="axis">
      <b style={{ left: percent(now, from, until) }}>Now</b>
      <span>{clock(from)}</span>
      <span>{clock(until)}</span>
    </div>
  );
}

function Lane({ row, list: { from, until, now } }: { row: NodeRow; list: NodeList }): VNode {
  return (
    <div class="lane" role="img" aria-label={row.spans.map(inWords).join('. ')}>
      {row.spans.map((span) => (
        <i
          data-fill={span.use}
          title={inWords(span)}
          style={{
            left: percent(span.from, from, until),
            width: percent(span.until - span.from, 0, until - from),
            '--load': percent(span.load ?? 1, 0, 1),
          }}
        />
      ))}
      <b style={{ left: percent(now, from, until) }} />
    </div>
  );
}

function inWords({ use, jobs, from, until, load }: Span): string {
  const whose = jobs.length > 0 ? ` of ${jobs.join(', ')}` : '';
  const parts = [`${USES[use]}${whose}`, `${clock(from)} to ${clock(until)}`, fullness(load)];
  return parts.filter(Boolean).join(', ');
}
