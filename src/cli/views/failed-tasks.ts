// Why tasks failed, from the status alone: their pods and nodes may be long gone.

import { stripVTControlCharacters } from 'node:util';
import { countIndexes, mergeRanges, parseIndexRanges } from '../../api/index-ranges.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { FailedTask, Failures } from '../../ui/account.ts';
import { counted } from '../../ui/wording.ts';
import { indented } from '../output.ts';

/** `pjob logs --failed` and `-o yaml` have the rest. */
const MOST_LINES = 10;

export function failuresOf({ spec, status = {} }: ServedJob): Failures {
  const { failedTasks = [], failedIndexes, retriedIndexes = [] } = status;
  const all = mergeRanges(
    [failedIndexes, ...retriedIndexes].flatMap((list) => parseIndexRanges(list)),
  );
  const listed = failedTasks
    .toSorted((a, b) => a.index - b.index)
    .map((failure) => ({
      ...failure,
      // Whether an adopted pod runs again is for its tool to say.
      final: failure.final && !spec.adopted,
      item: spec.each?.[failure.index],
      log: failure.log && stripVTControlCharacters(failure.log),
    }));
  return { listed, unlisted: Math.max(0, countIndexes(all) - listed.length) };
}

export function failedTaskLines({ listed, unlisted }: Failures): string[] {
  if (listed.length === 0) return [];
  const rest = unlisted > 0 ? [`${counted(unlisted, 'other task')} failed too.`] : [];
  return [...listed.flatMap(linesOf), ...rest];
}

function linesOf({ index, item, failures, message, pod, log }: FailedTask): string[] {
  const task = item === undefined ? `Task ${index}` : `Task ${index} (${item})`;
  const times = failures === 1 ? 'once,' : `${failures} times, last`;
  const printed = log?.split(/\r?\n/).slice(-MOST_LINES) ?? [];
  return [
    `${task} failed ${times} in pod ${pod}: ${message}`,
    ...indented(printed.map((line) => `| ${line}`)),
  ];
}
