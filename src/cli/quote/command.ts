import { Command } from 'commander';
import { deadlineProblem } from '../../api/deadline.ts';
import { isDuration, parseDuration } from '../../api/duration.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import {
  collect,
  examples,
  ifLateOption,
  outputOption,
  parsedBy,
  promiseOption,
  withNamespaceOptions,
} from '../options.ts';
import type { QuoteOptions } from './action.ts';

const PERMISSIONS = `
Against a cluster it needs to list paralleljobs, instancepools, markets, rentals,
accountingperiods, pods, nodes and resourcequotas in all namespaces, and to create pods in the
job's namespace, which it does only as a dry run. To count past spending and what has been learned,
it lists ledgerpages and marketmemories too. With --config it needs no cluster.`;

export function quoteCommand(): Command {
  const command = new Command('quote')
    .summary('show the answer that a job would get')
    .description('Show the answer that a job would get now. It changes nothing.')
    .requiredOption(
      '-f, --filename <file>',
      'ParallelJobs, Jobs or CronJobs; - reads stdin; repeatable',
      collect,
    )
    .option(
      '--config <file>',
      'work offline, on these empty InstancePools and Market; repeatable',
      collect,
    )
    .option(
      '--at <time>',
      'with --config, the RFC 3339 time to take for now',
      parsedBy(parseTimestamp),
    )
    .option(
      '--deadlines <list>',
      "compare these deadlines, such as 30m,1h,4h, in place of the job's own",
      parsedBy(deadlineList),
    )
    .addOption(promiseOption("what to be promised, in place of the job's own choice"))
    .addOption(ifLateOption())
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText('after', PERMISSIONS)
    .addHelpText(
      'after',
      examples(
        'pjob quote -f render.yaml',
        'pjob quote -f render.yaml --config pools.yaml',
        'pjob quote -f render.yaml --deadlines 30m,1h,4h',
        'kubectl get cronjob nightly -o yaml | pjob quote -f - -o json',
      ),
    )
    .action(async (options: QuoteOptions) => {
      const { filename, config, at } = options;
      if (at !== undefined && config === undefined) command.error('error: --at needs --config');
      if ([filename, config].flat().filter((path) => path === '-').length > 1) {
        command.error('error: only one file can be standard input');
      }
      const { quote } = await import('./action.ts');
      await quote(options);
    });
}

function deadlineList(text: string): string[] {
  return text.split(',').map((item) => {
    const deadline = item.trim();
    const isZero = isDuration(deadline) && parseDuration(deadline) === 0;
    const problem = isZero
      ? 'is not a deadline, since it leaves no time'
      : deadlineProblem(deadline);
    if (problem) throw new Error(`"${deadline}" ${problem}.`);
    return deadline;
  });
}
