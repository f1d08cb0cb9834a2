import {
  commonIndexes,
  type IndexRange,
  type IndexRanges,
  missingIndexes,
  parseIndexRanges,
} from '../../../api/index-ranges.ts';
import type { TaskRanges } from '../../protocol.ts';

/** A square that stands for several tasks has the state that comes last here. */
export const TASK_STATES = [
  'dropped',
  'succeeded',
  'waiting',
  'retrying',
  'starting',
  'running',
  'failed',
] as const;

export type TaskState = (typeof TASK_STATES)[number];
export type TasksByState = Readonly<Record<TaskState, IndexRanges>>;

/** Gives each task one state. The lists overlap, since pods and the status are not read at once. */
export function byState(tasks: number, lists: TaskRanges): TasksByState {
  let left: IndexRanges = [[0, tasks - 1]];
  const take = (list: string): IndexRanges => {
    const taken = commonIndexes(left, parseIndexRanges(list));
    left = commonIndexes(left, missingIndexes(taken, tasks));
    return taken;
  };
  return {
    failed: take(lists.failed),
    dropped: take(lists.dropped),
    succeeded: take(lists.succeeded),
    running: take(lists.running),
    starting: take(lists.starting),
    retrying: take(lists.retrying),
    waiting: left,
  };
}

export function stateOf(range: IndexRange, states: TasksByState): TaskState {
  const isThere = (state: TaskState): boolean => commonIndexes(states[state], [range]).length > 0;
  return TASK_STATES.findLast(isThere) ?? 'waiting';
}
