import { Command } from 'commander';
import { JOBS } from '../operator/kinds.ts';
import { onCluster, requireCrds } from './cluster.ts';
import { describeJob } from './views/job.ts';
import { examples, outputOption, withNamespaceOptions, type NamespaceOptions } from './options.ts';
import { print, printData, type DataFormat } from './output.ts';

interface DescribeOptions extends NamespaceOptions {
  readonly output?: DataFormat;
}

export function describeCommand(): Command {
  const command = new Command('describe')
    .summary("show a job's answer, plan and progress")
    .description('Show why a job got its answer, its plan, its progress and its cost so far.')
    .argument('<name>', 'a ParallelJob, or a Job that the operator manages')
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText('after', examples('pjob describe render', 'pjob describe render -n film -o yaml'))
    .action(describe);
}

async function describe(argument: string, options: DescribeOptions): Promise<void> {
  // As kubectl prints it: `paralleljob.paralleljob.dev/render`, `job/render`.
  const name = argument.replace(/^(pj|paralleljobs?|jobs?)(\.[a-z.]+)?\//, '');
  const job = await onCluster(options, async ({ client, namespace }) => {
    const found = await client.find(JOBS, { name, namespace });
    if (found) return found;
    await requireCrds(client);
    throw new Error(`there is no ParallelJob named ${name} in the namespace ${namespace}`);
  });
  job.metadata.managedFields = undefined;
  if (options.output) printData(job, options.output);
  else print(describeJob(job, Date.now() / 1000));
}
