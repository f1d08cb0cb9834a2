import { noToolsPodIsMadeOrDeleted, noToolsPodIsStranded } from './adoption.ts';
import { everyJobEnds, jobsStopAsAsked, noNodeIsLeft, nothingIsTerminating } from './aftermath.ts';
import { booksBalance, jobsPayWhatWasAgreed, rentalsCostWhatTheirTermsSay } from './money.ts';
import { inOrder, revisionOf, type Change } from './objects.ts';
import type { Verdict } from './promises.ts';
import * as rules from './rules.ts';
import { State } from './state.ts';

const ALWAYS: Record<string, rules.Rule> = {
  'one answer for each job': rules.oneAnswer,
  'no promise is after its deadline': rules.promisedByTheDeadline,
  'an edited deadline is granted or refused': rules.editedDeadlineIsInForce,
  'no double purchase': rules.onePurchase,
  'no node outlives its Rental': rules.noNodeOutlivesItsRental,
  'pools stay within their caps': rules.withinCaps,
  'jobs stay within their parallelism': rules.withinParallelism,
  'no task has two pods at once': rules.onePodForEachTask,
  'moves use no retry': rules.movesUseNoRetry,
  'no recorded task runs again': rules.noRecordedTaskRunsAgain,
  'recorded tasks did succeed, and stay recorded': rules.recordsAreTrue,
  'no busy node is released as idle': rules.noBusyNodeIsReleased,
  'no adopted pod is made or deleted by us': noToolsPodIsMadeOrDeleted,
};

const IN_THE_END: Record<string, (state: State) => Iterable<string>> = {
  'every job ends and is booked': everyJobEnds,
  'jobs stop for what their owners asked': jobsStopAsAsked,
  'no adopted pod is stranded': noToolsPodIsStranded,
  'no leaked node': noNodeIsLeft,
  'nothing is stuck in Terminating': nothingIsTerminating,
  'rentals cost what their terms say': rentalsCostWhatTheirTermsSay,
  'jobs pay what was agreed': jobsPayWhatWasAgreed,
  'the books equal the rentals and payments': booksBalance,
};

export const CHECKS = [...Object.keys(ALWAYS), ...Object.keys(IN_THE_END)];

/** This check needs the record of faults too, so `audit` does not make it. */
export const PROMISE_CHECK = 'no job is late without an excuse';

export interface Violation {
  readonly check: string;
  readonly detail: string;
}

/** Judges every write of a run, in the order in which etcd took them, and then what they left. */
export function audit(history: readonly Change[]): Violation[] {
  const state = new State();
  const violations: Violation[] = [];
  for (const change of inOrder(history)) {
    for (const [check, rule] of Object.entries(ALWAYS)) {
      for (const detail of rule(change, state)) {
        violations.push({ check, detail: `${detail} (revision ${revisionOf(change)})` });
      }
    }
    state.apply(change);
  }
  return [...violations, ...looseEnds(state)];
}

export function brokenPromises(verdicts: readonly Verdict[]): Violation[] {
  const broken = verdicts.filter(({ outcome }) => outcome === 'broken');
  return broken.map(({ detail }) => ({ check: PROMISE_CHECK, detail }));
}

/** Where faults or a busy machine excuse most jobs, the run says little about promises. */
export function tooManyExcuses(verdicts: readonly Verdict[], leastPercent: number): Violation[] {
  const binding = verdicts.filter(({ outcome }) => outcome !== 'void').length;
  const kept = verdicts.filter(({ outcome }) => outcome === 'kept').length;
  if (kept > 0 && 100 * kept >= leastPercent * binding) return [];
  return [{ check: 'enough promises are kept', detail: `only ${kept} of ${binding} were kept` }];
}

export function looseEnds(state: State): Violation[] {
  return Object.entries(IN_THE_END).flatMap(([check, find]) =>
    [...find(state)].map((detail) => ({ check, detail })),
  );
}
