/** The runner writes this and the index before each task, and again after one that has failed. */
export const LOG_PREFIX = '[pjob] task ';

/** It may follow output that did not end its line. */
const MARKER = /\[pjob\] task (\d+)(?: exited with code \d+)?$/;

/**
 * Takes the log of a pod that ran several tasks, line by line, and passes on each task's own lines.
 * What comes before the first task is the runner's, and has no index.
 */
export function splitByTask(
  onLine: (index: number | undefined, line: string) => void,
): (line: string) => void {
  let current: number | undefined;
  return (line) => {
    const marker = MARKER.exec(line);
    if (marker?.index !== 0) onLine(current, line.slice(0, marker?.index));
    if (marker) current = Number(marker[1]);
  };
}
