import type { VNode } from 'preact';
import { JOB_STATES, type JobList, type JobRow } from '../protocol.ts';
import { clock, fromNow, money, NOTHING, number } from './format.ts';
import { changeQuery, linkTo, linkToJob, type Place } from './location.ts';
import { Choice } from './parts/choice.tsx';
import { Empty, Heading, Loaded, StateBadge } from './parts/layout.tsx';
import { type Column, Pager, Table } from './parts/table.tsx';
import { useLive } from './server.ts';

const COLUMNS: readonly Column<JobRow>[] = [
  { title: 'Job', cell: nameOf },
  { title: 'State', cell: stateOf },
  { title: 'Tasks done', cell: progressOf },
  { title: 'Promised by', cell: ({ promisedBy }) => timeOf(promisedBy) },
  { title: 'Expected or ended', cell: ({ finish }) => timeOf(finish) },
  { title: 'Cost', cell: ({ cost, currency }) => money(cost, currency), style: 'number' },
  { title: 'Price', cell: ({ price, currency }) => money(price, currency), style: 'number' },
];

export function JobsView({ query }: Pick<Place, 'query'>): VNode {
  const result = useLive<JobList>('jobs', query);
  const { onlyNamespace, namespaces = [] } = result.data ?? {};
  return (
    <>
      <Heading title={onlyNamespace ? `Jobs in ${onlyNamespace}` : 'Jobs'}>
        <input
          id="search"
          type="search"
          aria-label="Search"
          placeholder="Search names, labels and states"
          value={query.search ?? ''}
          onInput={({ currentTarget }) => changeQuery({ search: currentTarget.value })}
        />
        {!onlyNamespace && <NamespaceFilter namespaces={namespaces} chosen={query.namespace} />}
      </Heading>
      <Loaded result={result}>
        {(list) => <Jobs list={list} state={JOB_STATES.find((each) => each === query.state)} />}
      </Loaded>
    </>
  );
}

function NamespaceFilter(props: { namespaces: readonly string[]; chosen?: string }): VNode {
  const { namespaces, chosen = '' } = props;
  return (
    <select
      aria-label="Namespace"
      value={chosen}
      onChange={({ currentTarget }) => changeQuery({ namespace: currentTarget.value })}
    >
      {[...new Set(['', ...namespaces, chosen])].map((name) => (
        <option value={name}>{name || 'All namespaces'}</option>
      ))}
    </select>
  );
}

function Jobs({ list, state }: { list: JobList; state?: string }): VNode {
  const { namespaces, counts, rows } = list;
  if (namespaces.length === 0) {
    return (
      <Empty title="There are no jobs yet">
        <a href={linkTo('new')}>Submit one</a>, and it will appear here with its promise.
      </Empty>
    );
  }
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const states = JOB_STATES.filter((each) => counts[each] ?? each === state);
  return (
    <>
      <Choice
        label="State"
        options={[
          ['', `All ${number(total)}`],
          ...states.map((each) => [each, `${each} ${number(counts[each] ?? 0)}`] as const),
        ]}
        chosen={state}
        onChoose={(chosen) => changeQuery({ state: chosen })}
      />
      {rows.length === 0 ? (
        <Empty title="No job matches">
          <a href={linkTo('jobs')} onClick={() => document.getElementById('search')?.focus()}>
            Show all jobs
          </a>
        </Empty>
      ) : (
        <div class="card">
          <Table label="Jobs" columns={COLUMNS} rows={rows} keyOf={linkToJob} />
          <Pager {...list} />
        </div>
      )}
    </>
  );
}

function nameOf(job: JobRow): VNode {
  const notes = [job.namespace, job.run && `run ${job.run}`, job.isAdopted && 'adopted'];
  return (
    <>
      <a href={linkToJob(job)}>{job.name}</a>
      <small>{notes.filter(Boolean).join(' · ')}</small>
    </>
  );
}

function stateOf({ state, reason }: JobRow): VNode {
  const saysMore = !['Accepted', 'Running'].includes(state);
  return (
    <>
      <StateBadge state={state} />
      {saysMore && <small>{reason}</small>}
    </>
  );
}

function progressOf({ tasks, succeeded, promisedBy }: JobRow): VNode | string {
  if (promisedBy === undefined) return NOTHING;
  return (
    <>
      <progress value={succeeded} max={tasks} aria-hidden="true" />
      <small>
        {number(succeeded)} of {number(tasks)}
      </small>
    </>
  );
}

function timeOf(time: number | undefined): VNode {
  return (
    <>
      {clock(time)}
      {time !== undefined && <small>{fromNow(time)}</small>}
    </>
  );
}
