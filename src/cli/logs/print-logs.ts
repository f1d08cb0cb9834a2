import { completionOf, indexesIn } from '../../api/completion.ts';
import { countIndexes, hasIndex } from '../../api/index-ranges.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { Cache } from '../../kube/cache.ts';
import type { Connection } from '../../kube/connect.ts';
import { isForbidden } from '../../kube/errors.ts';
import { keyOf, PODS } from '../../kube/kinds.ts';
import { Limiter } from '../../kube/limiter.ts';
import { JOBS, type ServedJob } from '../../operator/kinds.ts';
import { printNote } from '../output.ts';
import { LogPrinter } from './log-printer.ts';
import { type LogChoice, podSelector, podsToRead } from './task-pods.ts';

/** Each followed log holds a connection. Further pods wait for their turn. */
const MOST_FOLLOWED = 50;

export async function printLogs(
  connection: Connection,
  found: ServedJob,
  choice: LogChoice,
): Promise<void> {
  requireTask(found, choice);
  const printer = new LogPrinter(connection, choice);
  const isLive = choice.follow && !isOver(found, choice);
  const job = isLive ? await follow(connection, found, choice, printer) : found;

  // After following, this brings the pods of which the watch had not yet told.
  const selection = { namespace: job.metadata.namespace, labelSelector: podSelector(job, choice) };
  const pods = await connection.client.list(PODS, selection);
  for (const pod of podsToRead(pods, choice)) await printer.printPod(pod);

  for (const failure of job.status?.failedTasks ?? []) {
    if (failure.index === (choice.index ?? failure.index)) printer.printStored(failure);
  }
  reportGaps(job, choice, printer);
}

/** Prints each pod's log as it comes. Returns the job's last state. */
async function follow(
  { client }: Connection,
  job: ServedJob,
  choice: LogChoice,
  printer: LogPrinter,
): Promise<ServedJob> {
  const { name, namespace, uid } = job.metadata;
  const limiter = new Limiter(MOST_FOLLOWED);
  const readings = new Set<Promise<void>>();
  const caches: Pick<Cache<ServedJob>, 'stop'>[] = [];
  try {
    const last = await new Promise<ServedJob>((resolve, reject) => {
      const onError = (error: unknown): void => {
        if (isForbidden(error)) reject(error);
      };
      const labelSelector = podSelector(job, choice);
      const pods = new Cache(client, PODS, { namespace, labelSelector, onError });
      const fieldSelector = `metadata.name=${name}`;
      const jobs = new Cache(client, JOBS, { namespace, fieldSelector, onError });
      pods.onChange((current) => {
        for (const pod of podsToRead(current ? [current] : [], choice)) {
          const reading = limiter.run(() => printer.printPod(pod));
          readings.add(reading);
          reading.then(() => readings.delete(reading), reject);
        }
      });
      const look = (): void => {
        const current = jobs.get(keyOf(job.metadata));
        if (current?.metadata.uid !== uid) resolve(job);
        else if (isOver(current, choice)) resolve(current);
      };
      jobs.onChange(look);
      caches.push(pods, jobs);
      void pods.start();
      void jobs.start().then(look);
    });
    await Promise.all(readings);
    return last;
  } finally {
    for (const cache of caches) cache.stop();
  }
}

function isOver(job: ServedJob, { index }: LogChoice): boolean {
  const { completedIndexes, failedIndexes, droppedIndexes } = job.status ?? {};
  const holdsTask = (list?: string): boolean => hasIndex(indexesIn(job, list), index ?? -1);
  return hasEnded(job.status) || [completedIndexes, failedIndexes, droppedIndexes].some(holdsTask);
}

function requireTask(job: ServedJob, { index }: LogChoice): void {
  const { count } = completionOf(job, 0);
  if (index === undefined || count === 0 || job.spec.adopted) return;
  const { indexes } = job.spec;
  if (index < count && (indexes === undefined || hasIndex(indexesIn(job, indexes), index))) return;
  throw new Error(`${job.metadata.name} has no task ${index}`);
}

function reportGaps(job: ServedJob, choice: LogChoice, printer: LogPrinter): void {
  const { problems } = printer;
  const shown = countIndexes(printer.shown);
  const { name } = job.metadata;
  const { succeeded = 0, failed = 0, startTime } = job.status ?? {};
  const kept = 'only the latest pods are kept, and a log goes with its node';
  if (shown > 0) {
    if (problems[0]) printNote(`Not every log could be read; ${problems[0]}`);
    else if (choice.index === undefined && !choice.failed && shown < succeeded) {
      printNote(`This shows ${shown} tasks: ${kept}.`);
    }
  } else if (problems[0]) throw new Error(problems[0]);
  else if (choice.failed && failed === 0) printNote(`No task of ${name} has failed.`);
  else if (startTime === undefined) printNote(`No task of ${name} has started.`);
  else throw new Error(`${name} has no such log now: ${kept}`);
}
