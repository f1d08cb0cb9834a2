// A backup tool such as Velero restores objects without their statuses. The mark is an annotation,
// so it survives that, and tells a job that has ended from a new one.
import { z } from 'zod';
import { GROUP } from './names.ts';
import type { ParallelJob } from './parallel-job.ts';
import { hasEnded, parallelJobStatus, type ParallelJobStatus } from './parallel-job-status.ts';

export const END_MARK = `${GROUP}/ended`;

/** An object's annotations have 256 KiB together, and every ended job's mark is held in memory. */
const LONGEST_LIST = 2048;

const endMark = z.object({ job: z.string(), status: parallelJobStatus });

/** The annotation that records how the job ended. It has no log lines, and nothing for the books. */
export function endMarkOf(job: string, status: ParallelJobStatus): Record<string, string> {
  const { phase, promisedBy, completionTime, currency, cost, paid } = status;
  const { tasks, progress, succeeded, failed, cuts } = status;
  const ifShort = (list = ''): string | undefined =>
    list !== '' && list.length <= LONGEST_LIST ? list : undefined;
  const kept: ParallelJobStatus = {
    phase,
    promisedBy,
    completionTime,
    currency,
    cost,
    paid,
    tasks,
    progress,
    succeeded,
    failed,
    cuts,
    completedIndexes: ifShort(status.completedIndexes),
    failedIndexes: ifShort(status.failedIndexes),
    droppedIndexes: ifShort(status.droppedIndexes),
    conditions: status.conditions
      ?.filter(({ type }) => type === 'Complete' || type === 'Failed')
      .map((condition) => ({ ...condition, message: '' })),
  };
  return { [END_MARK]: JSON.stringify({ job, status: kept }) };
}

/** The status of a job that had ended before it was restored. A copy under another name is new. */
export function statusFromEndMark({ metadata }: ParallelJob): ParallelJobStatus | undefined {
  const mark = parseMark(metadata.annotations?.[END_MARK]);
  if (mark?.job !== metadata.name || !hasEnded(mark.status)) return undefined;
  const message = `It had ended before it was restored. To run it again, create it without the annotation ${END_MARK}.`;
  return {
    ...mark.status,
    conditions: mark.status.conditions?.map((condition) => ({ ...condition, message })),
    // Whoever may create a job can write the mark, so it never reaches the books.
    period: undefined,
    booked: true,
  };
}

function parseMark(text: string | undefined): z.output<typeof endMark> | undefined {
  try {
    return text === undefined ? undefined : endMark.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
