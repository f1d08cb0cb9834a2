import { Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../api/duration.ts';
import { hasEnded } from '../api/parallel-job-status.ts';
import type { Connection } from '../kube/connect.ts';
import { isAlreadyExists } from '../kube/errors.ts';
import type { Draft } from '../kube/kinds.ts';
import { JOBS, type ServedJob } from '../operator/kinds.ts';
import { onCluster } from './cluster.ts';
import { EXIT } from './exit-codes.ts';
import { follow } from './follow.ts';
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
  let manifest;
  try {
    manifest = jobFromFlags({ name, namespace: options.namespace }, argv, options);
  } catch (error) {
    if (error instanceof InvalidArgumentError) command.error(`error: ${error.message}`);
    throw error;
  }
  if (options.dryRun) {
    printData(manifest, options.output ?? 'yaml');
    return;
  }
  const job = await onCluster(options, async (connection) =>
    watch(connection, await submit(connection, manifest), options),
  );
  job.metadata.managedFields = undefined;
  if (options.output) printData(job, options.output);
  process.exitCode = exitCodeOf(job, options);
}

async function submit(
  { client, namespace }: Connection,
  job: Draft<ServedJob>,
): Promise<ServedJob> {
  try {
    return await client.create(JOBS, { ...job, metadata: { ...job.metadata, namespace } });
  } catch (cause) {
    if (!isAlreadyExists(cause)) throw cause;
    const name = job.metadata.name ?? '';
    const advice = `choose another name, or run "kubectl delete pj ${name} -n ${namespace}"`;
    throw new Error(`a job named ${name} exists already: ${advice}`, { cause });
  }
}

/** Reports the answer and, if asked, the progress and the end. Returns the last state seen. */
async function watch(
  { client }: Connection,
  submitted: ServedJob,
  options: RunOptions,
): Promise<ServedJob> {
  const report = options.output ? (): void => undefined : print;
  const display = new ProgressDisplay(process.stderr);
  const { name } = submitted.metadata;
  let [last, answered] = [submitted, false];
  try {
    for await (last of follow(client, submitted, options.timeout)) {
      if (!answered && isAnswered(last)) {
        answered = true;
        display.clear();
        const verdict = last.status?.phase === 'Rejected' ? 'rejected' : 'accepted';
        const answer = answerFacts(storedAnswer(last.status), Date.now() / 1000);
        report([`${name} was ${verdict}.`, ...indented(facts(answer))]);
      }
      if (hasEnded(last.status) || (answered && !options.wait)) break;
      display.show(last.status ?? {});
    }
  } finally {
    display.clear();
  }
  const { phase, promisedBy } = last.status ?? {};
  if (!answered || (options.wait && !hasEnded(last.status))) report([`${name} was deleted.`]);
  else if (options.wait && promisedBy) {
    const result = facts(progressFacts(last, Date.now() / 1000));
    report([`${name} ${phase === 'Succeeded' ? 'succeeded' : 'failed'}.`, ...indented(result)]);
  }
  return last;
}

function isAnswered({ status }: ServedJob): boolean {
  return status?.phase !== undefined && status.phase !== 'Pending';
}

function exitCodeOf(job: ServedJob, { wait }: RunOptions): number {
  if (job.status?.phase === 'Rejected') return EXIT.rejected;
  const isSuccess = wait ? job.status?.phase === 'Succeeded' : isAnswered(job);
  return isSuccess ? EXIT.ok : EXIT.failed;
}
