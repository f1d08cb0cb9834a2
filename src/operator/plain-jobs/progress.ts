import {
  countIndexes,
  formatIndexRanges,
  indexesAt,
  mergeRanges,
  parseIndexRanges,
  type IndexRanges,
} from '../../api/index-ranges.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import { completionsOf, isIndexed, type JobStatus, type PlainJob } from './job.ts';
import type { Mirror } from './mirror.ts';

/** The Job's counters with its mirror's work added. Adding the same work twice changes nothing. */
export function progressOf(job: PlainJob, mirror: Mirror | undefined): JobStatus {
  const status = job.status ?? {};
  if (mirror === undefined) return { ...status, active: 0 };
  const { annotations = {} } = mirror.metadata;
  const run = mirror.status ?? {};
  const earlierFailures = Number(annotations[ANNOTATIONS.earlierFailures]) || 0;
  const counted = {
    ...status,
    active: run.active ?? 0,
    failed: Math.max(status.failed ?? 0, earlierFailures + (run.failed ?? 0)),
  };
  const indexes = parseIndexRanges(annotations[ANNOTATIONS.indexes]);
  if (!isIndexed(job)) {
    const earlierSuccesses = indexes[0]?.[0] ?? 0;
    const succeeded = Math.max(status.succeeded ?? 0, earlierSuccesses + (run.succeeded ?? 0));
    return { ...counted, succeeded };
  }

  const joined = (ofJob: string | undefined, ofMirror: string | undefined): IndexRanges => {
    const all = [...parseIndexRanges(ofJob), ...indexesAt(indexes, parseIndexRanges(ofMirror))];
    // An elastic Job may have shrunk, and the API server refuses an index past its end.
    return indexesAt([[0, completionsOf(job) - 1]], mergeRanges(all));
  };
  const completed = joined(status.completedIndexes, run.completedIndexes);
  return {
    ...counted,
    succeeded: countIndexes(completed),
    completedIndexes: formatIndexRanges(completed),
    failedIndexes:
      job.spec?.backoffLimitPerIndex === undefined
        ? undefined
        : formatIndexRanges(joined(status.failedIndexes, run.failedIndexes)),
  };
}
