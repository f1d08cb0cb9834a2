import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { EditRequest, EditResult, JobDetail } from '../../protocol.ts';
import { money, number, readable } from '../format.ts';
import { Button } from '../parts/button.tsx';
import { Card } from '../parts/layout.tsx';
import { post, type Result } from '../server.ts';

type Change = Omit<EditRequest, 'name' | 'namespace'>;
type Field = 'deadline' | 'maxCost' | 'maxParallelism';

/** The edits of `pjob edit`, `suspend`, `resume` and `cancel`. Only its tool can stop adopted work. */
export function Changes({ job }: { job: JobDetail }): VNode {
  const { name, namespace } = job;
  const [typed, setTyped] = useState<Change>({});
  const [result, setResult] = useState<Result<EditResult>>();
  const [isWaiting, setIsWaiting] = useState(false);

  async function send(change: Change): Promise<void> {
    setIsWaiting(true);
    setResult(undefined);
    const next = await post<EditResult>('edit', { name, namespace, ...change });
    setIsWaiting(false);
    setResult(next);
    if (change === typed && next.data && !next.data.refusal) setTyped({});
  }
  function onSubmit(event: Event): void {
    event.preventDefault();
    void send(typed);
  }
  function cancel(): void {
    if (confirm(`Cancel ${name}? This cannot be undone.`)) void send({ cancel: true });
  }

  const { data, failure } = result ?? {};
  const isSuspended = job.state === 'Suspended';
  return (
    <Card title="Change">
      <form class="changes" onSubmit={onSubmit}>
        {fieldsOf(job).map(([field, label, hint]) => (
          <div>
            <label for={`new-${field}`}>{label}</label>
            <input
              id={`new-${field}`}
              value={typed[field] ?? ''}
              aria-describedby={`new-${field}-note`}
              autocomplete="off"
              onInput={({ currentTarget }) => setTyped({ ...typed, [field]: currentTarget.value })}
            />
            <small id={`new-${field}-note`}>{hint}</small>
          </div>
        ))}
        <div class="buttons">
          <Button class="primary" isDisabled={isWaiting}>
            Apply
          </Button>
          {!job.isAdopted && (
            <>
              <Button
                type="button"
                isDisabled={isWaiting}
                onClick={() => void send({ suspend: !isSuspended })}
              >
                {isSuspended ? 'Resume' : 'Suspend'}
              </Button>
              <Button type="button" isDisabled={isWaiting} onClick={cancel}>
                Cancel the job
              </Button>
            </>
          )}
        </div>
      </form>
      <p role="status" class={(failure ?? data?.refusal) ? 'problem' : undefined}>
        {isWaiting && 'Waiting for the answer…'}
        {failure?.message}
        {data && readable([data.message, data.refusal].filter(Boolean).join(' '))}
      </p>
    </Card>
  );
}

type Described = [Field, label: string, hint: string];

function fieldsOf(job: JobDetail): Described[] {
  const { maxCost, maxParallelism, currency, run, isAdopted } = job;
  const limit = (text: string | false): string => (text ? `It is ${text}.` : 'It has none.');
  const deadline = run === undefined ? 'New deadline' : 'New deadline for the run';
  const cost: Described = [
    'maxCost',
    'New cost limit',
    limit(maxCost !== undefined && money(maxCost, currency)),
  ];
  return [
    ['deadline', deadline, 'Such as 2h (from now) or 06:00 Europe/Berlin.'],
    ...(isAdopted ? [] : [cost]),
    [
      'maxParallelism',
      'New limit on pods at once',
      limit(maxParallelism !== undefined && number(maxParallelism)),
    ],
  ];
}
