import type { VNode } from 'preact';
import { LABELS } from '../../../api/names.ts';
import type { Run, RunStep } from '../../account.ts';
import type { JobDetail } from '../../protocol.ts';
import { counted } from '../../wording.ts';
import { clock, percent } from '../format.ts';
import { linkTo } from '../location.ts';
import { Card, type Figure, Figures, Legend, moneyFigure, timeFigure } from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';

const PATHS = { running: 'On the critical path', planned: 'Has time to spare' };

export function RunCard({ job, run }: { job: JobDetail; run: Run }): VNode {
  const { name, pipeline, summary, steps, unlistedSteps } = run;
  const itsJobs = linkTo('jobs', { namespace: job.namespace, search: `${LABELS.run}=${name}` });
  return (
    <Card title={pipeline ? `Run ${name} of ${pipeline}` : `Run ${name}`}>
      <p class={run.isAtRisk ? 'problem' : undefined}>
        {summary} <a href={itsJobs}>Show its jobs</a>
      </p>
      <Figures of={figuresOf(run, job.currency)} />
      {steps.length > 0 && (
        <>
          <Legend of={PATHS} />
          <Table label="Steps" columns={columnsFor(run)} rows={steps} />
        </>
      )}
      {unlistedSteps > 0 && <small>And {counted(unlistedSteps, 'more step')}.</small>}
    </Card>
  );
}

function figuresOf(run: Run, currency: string | undefined): Figure[] {
  const { finish, deadline, dueBy, cost, expectedCost, hasEnded } = run;
  return [
    ...timeFigure(hasEnded ? 'Run ended' : 'Run should end', finish),
    ...timeFigure("Run's deadline", deadline),
    ...timeFigure('This step is due by', dueBy),
    ...moneyFigure(hasEnded ? "Run's cost" : "Run's cost so far", cost, currency),
    ...moneyFigure('Expected in all', expectedCost, currency),
  ];
}

function columnsFor({ step: own, steps }: Run): Column<RunStep>[] {
  const first = Math.min(...steps.map(({ from }) => from));
  const last = Math.max(...steps.map(({ until }) => until));
  const nameOf = ({ name, isCritical }: RunStep): VNode => (
    <>
      {name === own ? <strong>{name}</strong> : name}
      <small>
        {[name === own && 'this step', isCritical && 'critical path'].filter(Boolean).join(' · ')}
      </small>
    </>
  );
  const barOf = ({ from, until, isCritical }: RunStep): VNode => (
    <div class="lane" aria-hidden="true">
      <i
        data-fill={isCritical ? 'running' : 'planned'}
        style={{ left: percent(from, first, last), width: percent(until - from, 0, last - first) }}
      />
    </div>
  );
  return [
    { title: 'Step', cell: nameOf },
    { title: 'State', cell: ({ state }) => state },
    { title: 'Start', cell: ({ from }) => clock(from) },
    { title: 'End', cell: ({ until }) => clock(until) },
    { title: 'In the run', cell: barOf, style: 'wide' },
  ];
}
