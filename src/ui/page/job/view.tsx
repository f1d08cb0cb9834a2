import type { VNode } from 'preact';
import type { JobDetail, PlanRow } from '../../protocol.ts';
import { Budget } from '../books/budgets.tsx';
import { clock, money, number, percent, readable } from '../format.ts';
import type { Place } from '../location.ts';
import { withOffer } from '../new-job/manifest.ts';
import { Offer } from '../new-job/offer.tsx';
import {
  Card,
  Figures,
  Heading,
  Loaded,
  moneyFigure,
  Remedy,
  StateBadge,
} from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { useLive } from '../server.ts';
import { Notices, OrderedNodes, TimeSpent } from './account.tsx';
import { Changes } from './changes.tsx';
import { Failures } from './failures.tsx';
import { RunCard } from './run.tsx';
import { TaskMap } from './task-map.tsx';
import { Timeline } from './timeline.tsx';

const PLAN_COLUMNS: readonly Column<PlanRow>[] = [
  { title: 'Pool', cell: ({ pool }) => pool },
  { title: 'Tasks', cell: ({ tasks }) => number(tasks), style: 'number' },
  { title: 'Nodes', cell: ({ nodes }) => number(nodes), style: 'number' },
  { title: 'From', cell: ({ from }) => clock(from), style: 'number' },
  { title: 'Until', cell: ({ until }) => clock(until), style: 'number' },
];

interface Actions {
  readonly onEditCopy: (manifest: string) => void;
}

export function JobView({ query, onEditCopy }: Pick<Place, 'query'> & Actions): VNode {
  const result = useLive<JobDetail>('job', query);
  return (
    <>
      <Heading title={query.name ?? 'Job'}>
        {result.data && <StateBadge state={result.data.state} />}
        <span class="muted grow">in {query.namespace}</span>
      </Heading>
      <Loaded result={result}>{(job) => <Job job={job} onEditCopy={onEditCopy} />}</Loaded>
    </>
  );
}

function Job({ job, onEditCopy }: { job: JobDetail } & Actions): VNode {
  const { account, counterOffer, copy, promisedBy, deadline, plan } = job;
  return (
    <>
      <div class="card summary" data-state={job.state}>
        <p class="lead">{readable(account.summary)}</p>
        <p class="muted">{readable(account.adoption)}</p>
        <Notices account={account} />
        {counterOffer ? (
          <Offer
            offer={counterOffer}
            currency={job.currency}
            action="Take the offer in a new job"
            onTake={copy ? () => onEditCopy(withOffer(copy, counterOffer)) : undefined}
          />
        ) : (
          <Remedy text={account.remedy} />
        )}
      </div>
      {promisedBy !== undefined && deadline !== undefined && (
        <>
          <div class="columns">
            <Card title="Time">
              <Timeline job={job} promisedBy={promisedBy} deadline={deadline} />
            </Card>
            <Card title="Money">
              <Money job={job} />
            </Card>
          </div>
          {account.run && <RunCard job={job} run={account.run} />}
          <Card title="Tasks">
            <TaskMap job={job} />
          </Card>
          <Failures job={job} />
          <TimeSpent account={account} />
          {plan.length > 0 && (
            <Card title="Room reserved for the remaining tasks">
              <Table label="Plan" columns={PLAN_COLUMNS} rows={plan} />
              <small>They start sooner if a paid node has room.</small>
            </Card>
          )}
          <OrderedNodes account={account} />
        </>
      )}
      {account.budget && <Budget budget={account.budget} />}
      {!job.hasEnded && <Changes job={job} />}
    </>
  );
}

function Money({ job }: { job: JobDetail }): VNode {
  const { cost = 0, expectedCost, price, maxCost, paid, currency, hasEnded } = job;
  const amounts: [string, number | undefined][] = [
    [hasEnded ? 'Cost' : 'Cost so far', cost],
    ['Expected cost', hasEnded ? undefined : expectedCost],
    [job.isPriceFixed ? 'Fixed price' : 'Quoted price', price],
    ['Paid', paid],
  ];
  const figures = amounts.flatMap(([label, amount]) => moneyFigure(label, amount, currency));
  if (price === undefined && !hasEnded && !job.isAdopted) figures.push(['Quoted price', 'Unknown']);
  const most = Math.max(...amounts.map(([, amount = 0]) => amount));
  return (
    <>
      <Figures of={figures} />
      <div class="track" aria-hidden="true">
        {!hasEnded && (
          <i data-fill="planned" style={{ width: percent(expectedCost ?? 0, 0, most) }} />
        )}
        <i data-fill="running" style={{ width: percent(cost, 0, most) }} />
        {price !== undefined && <b style={{ left: percent(price, 0, most) }}>Price</b>}
      </div>
      <p class="muted">
        {job.isPriceFixed
          ? 'The job pays its fixed price if the promise is kept.'
          : 'The job pays for the node time that it uses.'}
        {!hasEnded && job.costReadAt && ` Its cost was last counted at ${clock(job.costReadAt)}.`}
        {maxCost !== undefined && ` Its cost is limited to ${money(maxCost, currency)}.`}
      </p>
      {job.terms && <small>When it was accepted: {readable(job.terms)}</small>}
    </>
  );
}
