import type { VNode } from 'preact';
import type { JobDetail } from '../../protocol.ts';
import { roughly } from '../../wording.ts';
import { clock, now, percent } from '../format.ts';
import { Figures, timeFigure } from '../parts/layout.tsx';

/** From the job's creation to its deadline: what has passed, what is expected, what was promised. */
export function Timeline(props: { job: JobDetail; promisedBy: number; deadline: number }): VNode {
  const { job, promisedBy, deadline } = props;
  const { created, finish, hasEnded } = job;
  const isSuspended = job.state === 'Suspended';
  const reached = hasEnded ? (finish ?? created) : now();
  const at = (time: number): string =>
    percent(time, created, Math.max(deadline, promisedBy, reached, finish ?? 0));
  return (
    <>
      <Figures
        of={[
          ...timeFigure(hasEnded ? 'Ended' : 'Expected finish', finish),
          ...timeFigure('Promised by', isSuspended ? undefined : promisedBy),
          ...timeFigure('Deadline', deadline),
        ]}
      />
      <div class="track" aria-hidden="true">
        <i data-fill="planned" style={{ width: at(finish ?? created) }} />
        <i
          data-fill={hasEnded ? job.state.toLowerCase() : 'running'}
          style={{ width: at(reached) }}
        />
        {!isSuspended && <b style={{ left: at(promisedBy) }}>Promise</b>}
        <b class="below" style={{ left: at(deadline) }}>
          Deadline
        </b>
      </div>
      <p class="muted">
        {againstPromise(job, promisedBy) ?? `It was submitted at ${clock(created)}.`}
      </p>
    </>
  );
}

function againstPromise({ finish, state }: JobDetail, promisedBy: number): string | undefined {
  if (finish === undefined || state === 'Failed') return undefined;
  const verb = state === 'Succeeded' ? 'finished' : 'should finish';
  const side = finish > promisedBy ? 'after' : 'before';
  return `It ${verb} ${roughly(finish - promisedBy)} ${side} the promised time.`;
}
