import { Command } from 'commander';
import { parseDuration } from '../../api/duration.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { onCluster } from '../cluster.ts';
import { EXIT } from '../exit-codes.ts';
import { JOB_ARGUMENT, jobNameIn } from '../find-job.ts';
import {
  amount,
  examples,
  type NamespaceOptions,
  onTimeoutOption,
  outputOption,
  parsedBy,
  wholeNumber,
  withNamespaceOptions,
} from '../options.ts';
import { type DataFormat, facts, indented, print, printData } from '../output.ts';
import { termsFacts } from '../views/job.ts';
import { applyEdit, type EditAnswer, USUAL_PATIENCE } from './apply.ts';
import { deadlineFrom, type Edit } from './edit.ts';
import { verdictOn } from './verdict.ts';

interface ChangeOptions extends NamespaceOptions {
  readonly timeout?: number;
  readonly output?: DataFormat;
}

export function editCommand(): Command {
  const command = new Command('edit')
    .summary("change a job's deadline, cost limit or parallelism")
    .description(
      'Change a job that has not ended, and print the answer. A later deadline is always ' +
        'granted. If an earlier one cannot be met, the old one stands.',
    )
    .option(
      '--deadline <when>',
      'such as 2h from now, "06:00 Europe/Berlin", or an RFC 3339 time',
      parsedBy((text) => deadlineFrom(text, Date.now() / 1000)),
    )
    .option('--max-cost <amount>', 'stop the job once its node time has cost this much', amount)
    .option('--max-parallelism <n>', 'the most pods at one time', wholeNumber(1))
    .addOption(onTimeoutOption());
  const lines = ['pjob edit render --deadline 3h', 'pjob edit render --max-cost 40'];
  return withChangeOptions(command, lines).action((name: string, options: ChangeOptions & Edit) => {
    const { deadline, maxCost, maxParallelism, onTimeout } = options;
    if ((deadline ?? maxCost ?? maxParallelism ?? onTimeout) === undefined) {
      command.error('error: give --deadline, --max-cost, --max-parallelism or --on-timeout');
    }
    return change(name, { deadline, maxCost, maxParallelism, onTimeout }, options);
  });
}

export function suspendCommand(): Command {
  const command = new Command('suspend')
    .summary("stop a job's pods until it is resumed")
    .description("Stop a job's pods and give up its promise. Its finished tasks are kept.");
  return withFixedEdit(command, { suspend: true });
}

export function resumeCommand(): Command {
  const command = new Command('resume')
    .summary('let a suspended job go on')
    .description('Let a suspended job go on, and print its new promise.');
  return withFixedEdit(command, { suspend: false });
}

export function cancelCommand(): Command {
  const command = new Command('cancel')
    .summary('end a job, and keep its record')
    .description('End a job as Failed, with the reason Cancelled. "pjob retry" runs the rest.');
  return withFixedEdit(command, { cancel: true });
}

function withFixedEdit(command: Command, edit: Edit): Command {
  return withChangeOptions(command, [`pjob ${command.name()} render -n film`]).action(
    (name: string, options: ChangeOptions) => change(name, edit, options),
  );
}

function withChangeOptions(command: Command, lines: string[]): Command {
  command
    .argument('<name>', JOB_ARGUMENT)
    .option(
      '--timeout <duration>',
      `stop waiting for the answer after this (default: ${USUAL_PATIENCE}s)`,
      parsedBy(parseDuration),
    )
    .addOption(outputOption());
  return withNamespaceOptions(command).addHelpText('after', examples(...lines));
}

async function change(argument: string, edit: Edit, options: ChangeOptions): Promise<void> {
  const name = jobNameIn(argument);
  const answer = await onCluster(options, ({ client, namespace }) =>
    applyEdit(client, { name, namespace }, edit, options.timeout),
  );
  const { job } = answer;
  if (options.output) {
    const shown = job && { ...job, metadata: { ...job.metadata, managedFields: undefined } };
    printData(shown ?? {}, options.output);
  } else {
    const terms = job ? facts(termsFacts(job, Date.now() / 1000)) : [];
    print([verdictOn(name, edit, answer), ...indented(terms)]);
  }
  process.exitCode = exitCodeOf(edit, answer);
}

function exitCodeOf(edit: Edit, { job, refusal }: EditAnswer): number {
  const { status } = job ?? {};
  if (refusal !== undefined || status?.phase === 'Rejected') return EXIT.rejected;
  const hasFailed = hasEnded(status) && status?.phase !== 'Succeeded';
  return hasFailed && !edit.cancel ? EXIT.failed : EXIT.ok;
}
