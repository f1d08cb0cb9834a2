import type { Command } from 'commander';
import { parseDuration } from '../../api/duration.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { onCluster } from '../cluster.ts';
import { EXIT } from '../exit-codes.ts';
import { type NamespaceOptions, outputOption, parsedBy } from '../options.ts';
import { facts, indented, print, printData, type DataFormat } from '../output.ts';
import { ProgressDisplay } from './progress-display.ts';
import { submitAndFollow } from './submission.ts';
import { answerFacts, storedAnswer } from '../views/answer.ts';
import { failedTaskLines, failuresOf } from '../views/failed-tasks.ts';
import { progressFacts } from '../views/job.ts';
import { noticesOf } from '../views/standing.ts';

export interface SubmitOptions extends NamespaceOptions {
  readonly wait?: boolean;
  readonly timeout?: number;
  readonly dryRun?: boolean;
  readonly output?: DataFormat;
}

export function withSubmitOptions(command: Command): Command {
  return command
    .option('--wait', "show progress until the job ends, and exit with the job's result")
    .option(
      '--timeout <duration>',
      'stop waiting after this; the job goes on',
      parsedBy(parseDuration),
    )
    .option('--dry-run', 'print the ParallelJob, and submit nothing')
    .addOption(outputOption());
}

/** Submits a job, prints its answer and, with `--wait`, its end, and sets the exit code. */
export async function submitAndReport(
  manifest: ParallelJob,
  options: SubmitOptions,
): Promise<void> {
  const { name } = manifest.metadata;
  if (options.dryRun) {
    printData(manifest, options.output ?? 'yaml');
    return;
  }
  const job = await onCluster(options, ({ client, namespace }) => {
    const placed = { ...manifest, metadata: { ...manifest.metadata, namespace } };
    return watch(submitAndFollow(client, placed, options.timeout), options);
  });
  if (options.output) printData(job, options.output);
  else if (options.wait ?? !isAnswered(job)) printEnding(name, job);
  process.exitCode = exitCodeOf(job, options);
}

/** Shows the answer as it comes and, with `--wait`, the progress. Returns the last state seen. */
async function watch(
  states: AsyncIterable<ServedJob>,
  { wait, output }: SubmitOptions,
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
  const notices = noticesOf(status ?? {}).map(({ label, text }) => [label, text] as const);
  const lines = facts({ ...answer, ...Object.fromEntries(notices) });
  print([`${metadata.name} was ${verdict}.`, ...indented(lines)]);
}

function printEnding(name: string, job: ServedJob | undefined): void {
  const { phase = '' } = job?.status ?? {};
  if (job === undefined || !hasEnded(job.status)) print([`${name} was deleted.`]);
  else if (phase !== 'Rejected') {
    const failures = phase === 'Failed' ? failedTaskLines(failuresOf(job)) : [];
    const result = facts(progressFacts(job, Date.now() / 1000));
    print([`${name} ${phase.toLowerCase()}.`, ...indented([...result, ...failures])]);
  }
}

function isAnswered(job: ServedJob | undefined): boolean {
  return (job?.status?.phase ?? 'Pending') !== 'Pending';
}

function exitCodeOf(job: ServedJob | undefined, { wait }: SubmitOptions): number {
  if (job?.status?.phase === 'Rejected') return EXIT.rejected;
  const isSuccess = wait ? job?.status?.phase === 'Succeeded' : isAnswered(job);
  return isSuccess ? EXIT.ok : EXIT.failed;
}
