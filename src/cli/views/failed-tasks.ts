import type { FailedTask } from '../../api/parallel-job-status.ts';
import { indented } from '../output.ts';

/** `pjob logs --failed` and `-o yaml` have the rest. */
const MOST_LINES = 10;

/** Why tasks failed, from the status alone: their pods and nodes may be long gone. */
export function failedTaskLines(failures: readonly FailedTask[] = []): string[] {
  return failures.toSorted((a, b) => a.index - b.index).flatMap(linesOf);
}

function linesOf({ index, failures, message, pod, log }: FailedTask): string[] {
  const times = failures === 1 ? 'once,' : `${failures} times, last`;
  const printed = log?.split(/\r?\n/).slice(-MOST_LINES) ?? [];
  return [
    `Task ${index} failed ${times} in pod ${pod}: ${message}`,
    ...indented(printed.map((line) => `| ${line}`)),
  ];
}
