import type { VNode } from 'preact';
import type { FailedTask } from '../../account.ts';
import type { JobDetail } from '../../protocol.ts';
import { counted } from '../../wording.ts';
import { Card } from '../parts/layout.tsx';

export function Failures({ job }: { job: JobDetail }): VNode | null {
  const { name, namespace } = job;
  const { listed, unlisted } = job.account.failures;
  if (listed.length === 0) return null;
  return (
    <Card title="Latest failures">
      {listed.map((failure, position) => (
        <Failure key={failure.index} failure={failure} isOpen={position === 0} />
      ))}
      {unlisted > 0 && <p>{counted(unlisted, 'other task')} failed too.</p>}
      <small>
        These are only the last lines. For a whole log, run{' '}
        <code>
          pjob logs {name} -n {namespace} --index {listed[0]?.index}
        </code>
      </small>
    </Card>
  );
}

function Failure({ failure, isOpen }: { failure: FailedTask; isOpen: boolean }): VNode {
  const { index, item, failures, final, message, log } = failure;
  return (
    <details class="failure" open={isOpen}>
      <summary>
        <strong>Task {index}</strong>
        {item !== undefined && ` (${item})`} failed {failures === 1 ? 'once' : `${failures} times`}
        {final && ' and will not run again'}: {message}
      </summary>
      {log ? <pre tabIndex={0}>{log}</pre> : <p class="muted">No log was recorded.</p>}
    </details>
  );
}
