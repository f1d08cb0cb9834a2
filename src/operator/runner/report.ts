import type { Seconds } from '../../engine/model.ts';

/** The report's first word. A pod may outlive the operator that made it, so it has a version. */
export const REPORT_FORMAT = 'pjob-runner/1';

/** With these a report takes under 512 bytes, which is its share in a pod of 24 containers. */
export const MOST_FAILURES = 32;
export const MOST_CONTAINERS = 24;

/**
 * What the runner leaves in the termination message. `pjob-runner/1 500 17:3,40:137 1250ms` says
 * that 500 tasks have ended in 1.25 s, and that those at positions 17 and 40 have failed.
 */
export interface Report {
  /** How many of the pod's tasks, from its first, ran to their end. */
  readonly ended: number;
  /** The exit code of each that failed, by its position in the pod. */
  readonly failures: ReadonlyMap<number, number>;
  /** Unset if the runner was stopped, which cut the next task short. */
  readonly runTime?: Seconds;
}

const REPORT = new RegExp(`^${REPORT_FORMAT} (\\d+) (-|\\d+:\\d+(?:,\\d+:\\d+)*) (?:-|(\\d+)ms)\n`);

/** A task can write to the same file, so whatever does not fit a pod of `tasks` is no report. */
export function parseReport(message: string | undefined, tasks: number): Report | undefined {
  const [, count, list = '-', millis] = REPORT.exec(message ?? '') ?? [];
  const ended = Number(count);
  const pairs = list === '-' ? [] : list.split(',').map((pair) => pair.split(':').map(Number));
  const failures = new Map(pairs.map(([position = 0, code = 0]) => [position, code]));
  const isSound =
    ended <= tasks &&
    failures.size <= MOST_FAILURES &&
    [...failures].every(([position, code]) => position < ended && code > 0 && code < 256);
  if (!isSound) return undefined;
  if (millis === undefined) return { ended, failures };
  // A runner that ends by itself has run a task, so every pod brings its job further.
  return ended > 0 ? { ended, failures, runTime: Number(millis) / 1000 } : undefined;
}
