import { Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../api/duration.ts';
import { hasEnded } from '../api/parallel-job-status.ts';
import type { ParallelJob } from '../api/parallel-job.ts';
import type { ServedJob } from '../operator/kinds.ts';
import { onCluster } from './cluster.ts';
import { EXIT } from './exit-codes.ts';
import {
  examples,
  outputOption,
  parsedBy,
  withNamespaceOptions,
  type NamespaceOptions,
} from './options.ts';
import { facts, indented, print, printData, type DataFormat } from './output.ts';
import { ProgressDisplay } from './progress-display.ts';
import { jobFromFlags, withJobFlags, type JobFlags } from './run-flags.ts';
import { submitAndFollow } from './submission.ts';
import { answerFacts, storedAnswer } from './views/answer.ts';
import { progressFacts } from './views/job.ts';

interface RunOptions extends JobFlags, NamespaceOptions {
  readonly wait?: boolean;
  readonly timeout?: number;
  readonly dryRun?: boolean;
  readonly output?: DataFormat;
}

export function runCommand(): Command {
  const command = new Command('run')
    .summary('submit a job')
    .description('Submit a job and print its answer.')
    .usage('<name> [options] [-- command...]')
    .argument('<name>', "the job's name")
    .argument('[command...]', "what each task runs, in place of the image's own command");
  withJobFlags(command)
    .option('--wait', "show progress until the job ends, and exit with the job's result")
    .option(
      '--timeout <duration>',
      'stop waiting after this; the job goes on',
      parsedBy(parseDuration),
    )
    .option('--dry-run', 'print the ParallelJob, and submit nothing')
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText(
      'after',
      examples(
        'pjob run hello --image busybox --tasks 8 --task-duration 10s --deadline 10m --wait \\',
        "  -- sh -c 'echo task $JOB_COMPLETION_INDEX'",
        'pjob run score --image scorer --items 1000000 --work 16h --max-tasks 30 --deadline 2h \\',
        '  --value 12 --dry-run | pjob quote -f -',
      ),
    )
    .action(run);
}

async function run(
  name: string,
  argv: string[],
  options: RunOptions,
  command: Command,
): Promise<void> {
  const manifest = manifestOf(name, argv, options, command);
  if (options.dryRun) {
    printData(manifest, options.output ?? 'yaml');
    return;
  }
  const job = await onCluster(options, ({ client, namespace }) => {
    const placed = { ...manifest, metadata: { name, namespace } };
    return watch(submitAndFollow(client, placed, options.timeout), options);
  });
  if (options.output) printData(job, options.output);
  else if (options.wait ?? !isAnswered(job)) printEnding(name, job);
  process.exitCode = exitCodeOf(job, options);
}

function manifestOf(
  name: string,
  argv: string[],
  options: RunOptions,
  command: Command,
): ParallelJob {
  try {
    return jobFromFlags({ name, namespace: options.namespace }, argv, options);
  } catch (error) {
    if (error instanceof InvalidArgumentError) command.error(`error: ${error.message}`);
    throw error;
  }
}

/** Shows the answer as it comes and, with `--wait`, the progress. Returns the last state seen. */
async function watch(
  states: AsyncIterable<ServedJob>,
  { wait, output }: RunOptions,
): Promise<ServedJob | undefined> {
  const display = new ProgressDisplay(process.stderr);
  let last: ServedJob | undefined;
  try {
    for await (const job of states) {
      if (isAnswered(job) && !isAnswered(last) && !output) {
        display.clear();
        printAnswer(job);
      }
      last = job;
      if (wait ? hasEnded(job.status) : isAnswered(job)) break;
      display.show(job.status ?? {});
    }
  } finally {
    display.clear();
  }
  return last;
}

function printAnswer({ metadata, status }: ServedJob): void {
  const verdict = status?.phase === 'Rejected' ? 'rejected' : 'accepted';
  const answer = answerFacts(storedAnswer(status), Date.now() / 1000);
  print([`${metadata.name} was ${verdict}.`, ...indented(facts(answer))]);
}

function printEnding(name: string, job: ServedJob | undefined): void {
  const { phase = '' } = job?.status ?? {};
  if (job === undefined || !hasEnded(job.status)) print([`${name} was deleted.`]);
  else if (phase !== 'Rejected') {
    const result = facts(progressFacts(job, Date.now() / 1000));
    print([`${name} ${phase.toLowerCase()}.`, ...indented(result)]);
  }
}

function isAnswered(job: ServedJob | undefined): boolean {
  return (job?.status?.phase ?? 'Pending') !== 'Pending';
}

function exitCodeOf(job: ServedJob | undefined, { wait }: RunOptions): number {
  if (job?.status?.phase === 'Rejected') return EXIT.rejected;
  const isSuccess = wait ? job?.status?.phase === 'Succeeded' : isAnswered(job);
  return isSuccess ? EXIT.ok : EXIT.failed;
}
