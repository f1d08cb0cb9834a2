import { Command } from 'commander';
import { inTimeZone } from '../../api/local-time.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import type { Client } from '../../kube/client.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { earlierDeadline } from '../../operator/plain-jobs/deadline.ts';
import { belongsTo } from '../../operator/plain-jobs/mirror.ts';
import { onCluster } from '../cluster.ts';
import { findJob, JOB_ARGUMENT, visiblePlainJob } from '../find-job.ts';
import {
  amount,
  examples,
  ifLateOption,
  onTimeoutOption,
  withNamespaceOptions,
} from '../options.ts';
import { type RetryChanges, retryOf } from './retry-job.ts';
import { quantity } from '../run/flags.ts';
import { submitAndReport, type SubmitOptions, withSubmitOptions } from '../run/submit.ts';

export function retryCommand(): Command {
  const command = new Command('retry')
    .summary("run a failed or cancelled job's unfinished tasks")
    .description(
      'Submit a new job for the tasks that a failed or cancelled job did not finish. They keep their indexes.',
    )
    .argument('<name>', JOB_ARGUMENT)
    .option('--name <name>', "the new job's name, in place of NAME-retry-1")
    .option('--deadline <when>', "a duration from now, or a time, in place of the old job's")
    .option('--max-cost <amount>', "the new job's cost limit, in place of the old job's", amount)
    .option(
      '--memory <quantity>',
      'the memory that a task requests; its limit grows alike',
      quantity,
    )
    .addOption(ifLateOption())
    .addOption(onTimeoutOption());
  return withNamespaceOptions(withSubmitOptions(command))
    .addHelpText(
      'after',
      examples(
        'pjob retry render --wait',
        'pjob retry render --memory 16Gi',
        'pjob retry render --dry-run > rest.yaml',
      ),
    )
    .action(retry);
}

async function retry(name: string, options: RetryChanges & SubmitOptions): Promise<void> {
  const rest = await onCluster(options, async (connection) => {
    const failed = await findJob(connection, name);
    const deadline = options.deadline ?? (await deadlineOfOwner(connection.client, failed));
    return retryOf(failed, { ...options, deadline }, Date.now() / 1000);
  });
  await submitAndReport(rest, options);
}

/** A Job's ParallelJob has its deadline as a time, and a duration or a local time is to count afresh. */
async function deadlineOfOwner(client: Client, job: ServedJob): Promise<string | undefined> {
  const owner = await visiblePlainJob(client, job.metadata);
  if (!owner || !belongsTo(job, owner)) return undefined;
  const asked = owner.metadata.annotations?.[ANNOTATIONS.deadline];
  return earlierDeadline(
    { ...owner, status: {} },
    asked && inTimeZone(asked, job.metadata.annotations?.[ANNOTATIONS.timeZone]),
    Date.now() / 1000,
  );
}
