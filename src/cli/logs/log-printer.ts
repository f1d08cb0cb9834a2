import { hasIndex, type IndexRanges, mergeRanges } from '../../api/index-ranges.ts';
import type { FailedTask } from '../../api/parallel-job-status.ts';
import { collectionPath } from '../../kube/client.ts';
import type { Connection } from '../../kube/connect.ts';
import { ApiError, isForbidden, messageOf } from '../../kube/errors.ts';
import { type Pod, PODS } from '../../kube/kinds.ts';
import { LONGEST_TIMER } from '../../kube/waiting.ts';
import { splitByTask } from '../../operator/runner/log.ts';
import { indexesOf } from '../../operator/runner/pod-indexes.ts';
import { print, printNote } from '../output.ts';
import { chosenTasks, containerToRead, indexOf, type LogChoice } from './task-pods.ts';

/** Prints logs, each pod's once, and knows what it could not print. */
export class LogPrinter {
  /** The tasks whose logs were printed. */
  shown: IndexRanges = [];
  readonly problems: string[] = [];
  private readonly asked = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly choice: LogChoice,
  ) {}

  async printPod(pod: Pod): Promise<void> {
    const { name, namespace, uid } = pod.metadata;
    if (this.asked.has(uid)) return;
    this.asked.add(uid);
    const { follow } = this.choice;
    const request = {
      method: 'GET',
      path: `${collectionPath(PODS, namespace)}/${name}/log`,
      query: { container: containerToRead(pod, this.choice), follow: follow ? 'true' : undefined },
      timeout: follow ? LONGEST_TIMER : undefined,
    } as const;
    const tasks = chosenTasks(pod, this.choice);
    const onLine = (index: number | undefined, line: string): void => {
      const task = index ?? indexOf(pod);
      if (hasIndex(tasks, task)) this.printLine(task, line);
    };
    try {
      await this.connection.readLines(
        request,
        indexesOf(pod) ? splitByTask(onLine) : (line) => onLine(undefined, line),
      );
      this.shown = mergeRanges([...this.shown, ...tasks]);
    } catch (error) {
      // Any other refusal is about this one pod, as when its node has been released.
      if (!(error instanceof ApiError) || error.code === 401) throw error;
      const cause = isForbidden(error) ? 'you may not read pods/log here' : messageOf(error);
      this.problems.push(`pod ${name}: ${cause}`);
    }
  }

  /** For a task whose pod could not be read. */
  printStored({ index, pod, log }: FailedTask): void {
    if (hasIndex(this.shown, index) || log === undefined) return;
    printNote(`The log of pod ${pod} cannot be read. These are its last lines:`);
    for (const line of log.split('\n')) this.printLine(index, line);
    this.shown = mergeRanges([...this.shown, [index, index]]);
  }

  private printLine(index: number, line: string): void {
    const text = this.choice.index === undefined ? `[${index}] ${line}` : line;
    // A file gets the very bytes, and a terminal nothing that could steer it.
    if (process.stdout.isTTY) print([text]);
    else process.stdout.write(`${text}\n`);
  }
}
