import { toTaskNumbers } from '../../api/completion.ts';
import { commonIndexes, type IndexRanges } from '../../api/index-ranges.ts';
import { runsRanges } from '../../api/tasks-per-pod.ts';
import type { Pod } from '../../kube/kinds.ts';
import { indexesOf } from '../runner/pod-indexes.ts';
import type { RangeOutcome } from '../tasks/range-outcome.ts';
import type { Attempt, Execution } from '../execution/execution.ts';

/** The tasks of a pod that runs several, by task number. */
export function rangesOf(pod: Pod, execution: Execution): IndexRanges | undefined {
  const indexes = runsRanges(execution.object.spec) ? indexesOf(pod) : undefined;
  return (
    indexes && commonIndexes(toTaskNumbers(execution.object, indexes), [[0, execution.tasks - 1]])
  );
}

/** A later pod may have settled a task since, if this one's end was never recorded. */
export function onlyOpenSetbacks(range: RangeOutcome, { tally }: Execution): RangeOutcome {
  return { ...range, setbacks: range.setbacks.filter(({ task }) => !tally.isSettled(task)) };
}

/** Whether none of the attempt's tasks has its result, or has been found in another pod. */
export function isOpen(attempt: Attempt, { object, tally, active }: Execution): boolean {
  if (!runsRanges(object.spec))
    return !tally.isSettled(attempt.index) && !active.has(attempt.index);
  const taken = [tally.done, tally.abandoned, ...[...active.values()].map(tasksOf)];
  return taken.every((ranges) => commonIndexes(tasksOf(attempt), ranges).length === 0);
}

function tasksOf({ index, ranges }: Attempt): IndexRanges {
  return ranges ?? [[index, index]];
}
