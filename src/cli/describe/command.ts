import { Command } from 'commander';
import { BUDGET_NAME } from '../../api/budget.ts';
import { LABELS } from '../../api/names.ts';
import type { Client } from '../../kube/client.ts';
import { PODS } from '../../kube/kinds.ts';
import { BUDGETS, JOBS, RENTALS, type ServedJob } from '../../operator/kinds.ts';
import { ifVisible, onCluster } from '../cluster.ts';
import { findJob, JOB_ARGUMENT } from '../find-job.ts';
import { examples, outputOption, withNamespaceOptions, type NamespaceOptions } from '../options.ts';
import { print, printData, type DataFormat } from '../output.ts';
import { describeJob } from '../views/job.ts';
import type { Surroundings } from '../views/surroundings.ts';
import { findStep } from './find-step.ts';

interface DescribeOptions extends NamespaceOptions {
  readonly output?: DataFormat;
}

export function describeCommand(): Command {
  const command = new Command('describe')
    .summary("show a job's answer, plan and progress")
    .description(
      'Show why a job got its answer, its plan, its progress, its cost so far, and where its time went.',
    )
    .argument('<name>', `${JOB_ARGUMENT}; for adopted work, also a pod or its Job`)
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText('after', examples('pjob describe render', 'pjob describe render -n film -o yaml'))
    .action(describe);
}

async function describe(name: string, options: DescribeOptions): Promise<void> {
  await onCluster(options, async (connection) => {
    const job = await findJob(connection, name.replace(/^pods?\//, ''), findStep);
    job.metadata.managedFields = undefined;
    if (options.output) printData(job, options.output);
    else print(describeJob(job, Date.now() / 1000, await surroundingsOf(connection.client, job)));
  });
}

/** A user who may read only the job gets the rest of the description. */
async function surroundingsOf(
  client: Client,
  { metadata, status }: ServedJob,
): Promise<Surroundings> {
  const { namespace, uid } = metadata;
  const [pods, rentals, neighbours, budget] = await Promise.all([
    ifVisible(client.list(PODS, { namespace, labelSelector: `${LABELS.jobUid}=${uid}` })),
    ifVisible(client.list(RENTALS)),
    status?.run &&
      ifVisible(
        client.list(JOBS, { namespace, labelSelector: `${LABELS.run}=${status.run.name}` }),
      ),
    ifVisible(client.find(BUDGETS, { namespace, name: BUDGET_NAME })),
  ]);
  return { pods, rentals, neighbours, budget };
}
