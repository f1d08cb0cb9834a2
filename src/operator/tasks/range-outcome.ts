import type { IndexRange, IndexRanges } from '../../api/index-ranges.ts';
import type { RangeResult } from '../../engine/protocol.ts';
import { countOf, firstOf, splitAt } from '../../engine/schedule/range-queue.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Execution } from '../execution/execution.ts';
import { parseReport, REPORT_FORMAT } from '../runner/report.ts';
import { TIMED_OUT } from '../runner/supervisor-script.ts';
import { exitInWords, type Outcome, type Setback } from '../execution/outcome.ts';

/** What became of each task of a pod that ran several. */
export interface RangeOutcome {
  readonly succeeded: IndexRanges;
  /** In the order in which the tasks ran. */
  readonly setbacks: readonly { readonly task: number; readonly setback: Setback }[];
  /** The tasks that were never started. */
  readonly rest: IndexRanges;
  readonly ran?: RangeResult['ran'];
}

/** How the container of a pod's tasks has ended. */
export interface RunnerExit {
  readonly container: string;
  readonly exitCode: number;
  readonly message?: string;
}

export function runnerExitOf({ status }: Pod, execution: Execution): RunnerExit | undefined {
  const container = execution.pod.spec.containers[0]?.name ?? '';
  const { state } = status?.containerStatuses?.find(({ name }) => name === container) ?? {};
  return state?.terminated && { ...state.terminated, container };
}

/**
 * The runner's report speaks for the tasks that ended. Whatever befell the pod counts against the
 * one task that it cut short, which without a report is the first.
 */
export function outcomeOfRange(
  ranges: IndexRanges,
  ofPod: Outcome,
  exit: RunnerExit | undefined,
): RangeOutcome {
  const report = parseReport(exit?.message, countOf(ranges));
  const { ended = 0, failures = new Map<number, number>(), runTime } = report ?? {};
  const [attempted, others] = splitAt(ranges, ended);
  const setbacks = [...failures].map(([position, exitCode]) => ({
    task: firstOf(splitAt(attempted, position)[1]),
    setback: failureOf({ container: exit?.container ?? '', exitCode }),
  }));
  const succeeded = without(
    attempted,
    setbacks.map(({ task }) => task),
  );
  if (runTime !== undefined) {
    return { succeeded, setbacks, rest: others, ran: { tasks: ended, time: runTime } };
  }
  if (others.length === 0) return { succeeded, setbacks, rest: [] };
  const cutShort = { task: firstOf(others), setback: interruptionOf(ofPod, exit) };
  return { succeeded, setbacks: [...setbacks, cutShort], rest: splitAt(others, 1)[1] };
}

function failureOf(exit: RunnerExit): Setback {
  return { is: 'failed', cause: exitInWords(exit), evidence: { exits: [exit], conditions: [] } };
}

function interruptionOf(ofPod: Outcome, exit: RunnerExit | undefined): Setback {
  if (ofPod.is === 'succeeded') return { is: 'failed', cause: 'the runner left no report' };
  if (exit?.exitCode === TIMED_OUT) {
    return { is: 'failed', cause: 'it was stopped at its time limit', timedOut: true };
  }
  if (ofPod.evidence === undefined) return ofPod;
  // A report is nothing that the task printed.
  const exits = ofPod.evidence.exits.map((each) =>
    each.message?.startsWith(REPORT_FORMAT) ? { ...each, message: undefined } : each,
  );
  return { ...ofPod, evidence: { ...ofPod.evidence, exits } };
}

/** `tasks` must be ascending. */
function without(ranges: IndexRanges, tasks: readonly number[]): IndexRange[] {
  return ranges.flatMap(([first, last]) => {
    const gaps = tasks.filter((task) => first <= task && task <= last);
    return [...gaps, last + 1]
      .map((gap, position): IndexRange => [(gaps[position - 1] ?? first - 1) + 1, gap - 1])
      .filter(([from, to]) => from <= to);
  });
}
