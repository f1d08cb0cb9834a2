import { everyJobEnds, noNodeIsLeft, nothingIsTerminating } from './aftermath.ts';
import { booksBalance, jobsPayWhatWasAgreed, rentalsCostWhatTheirTermsSay } from './money.ts';
import type { Change } from './objects.ts';
import * as rules from './rules.ts';
import { State } from './state.ts';

const ALWAYS: Record<string, rules.Rule> = {
  'one answer for each job': rules.oneAnswer,
  'no double purchase': rules.onePurchase,
  'no node outlives its Rental': rules.noNodeOutlivesItsRental,
  'pools stay within their caps': rules.withinCaps,
  'jobs stay within their parallelism': rules.withinParallelism,
  'no recorded task runs again': rules.noRecordedTaskRunsAgain,
  'recorded tasks did succeed, and stay recorded': rules.recordsAreTrue,
  'no busy node is released as idle': rules.noBusyNodeIsReleased,
};

const IN_THE_END: Record<string, (state: State) => Iterable<string>> = {
  'every job ends and is booked': everyJobEnds,
  'no leaked node': noNodeIsLeft,
  'nothing is stuck in Terminating': nothingIsTerminating,
  'rentals cost what their terms say': rentalsCostWhatTheirTermsSay,
  'jobs pay what was agreed': jobsPayWhatWasAgreed,
  'the books equal the rentals and payments': booksBalance,
};

export const CHECKS = [...Object.keys(ALWAYS), ...Object.keys(IN_THE_END)];

export interface Violation {
  readonly check: string;
  readonly detail: string;
}

/** Judges every write of a run, in the order in which etcd took them, and then what they left. */
export function audit(history: readonly Change[]): Violation[] {
  const state = new State();
  const violations: Violation[] = [];
  for (const change of history.toSorted((a, b) => revisionOf(a) - revisionOf(b))) {
    for (const [check, rule] of Object.entries(ALWAYS)) {
      for (const detail of rule(change, state)) {
        violations.push({ check, detail: `${detail} (revision ${revisionOf(change)})` });
      }
    }
    state.apply(change);
  }
  return [...violations, ...looseEnds(state)];
}

export function looseEnds(state: State): Violation[] {
  return Object.entries(IN_THE_END).flatMap(([check, find]) =>
    [...find(state)].map((detail) => ({ check, detail })),
  );
}

/** All kinds share one etcd here, so their versions are one sequence. */
function revisionOf({ object }: Change): number {
  return Number(object.metadata.resourceVersion);
}
