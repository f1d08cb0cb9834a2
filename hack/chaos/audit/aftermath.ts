// What must hold once the faults have stopped and the work is done.
import { failureOf, hasEnded, isAnswered, nameOf, recordedTasks } from './objects.ts';
import type { State } from './state.ts';

/** A job is stopped when it is foreseen to reach its limit, and its cost is rounded. */
const NEARLY = 0.95;

export function* everyJobEnds(state: State): Iterable<string> {
  for (const job of state.now('job')) {
    if (!isAnswered(job)) yield `job ${nameOf(job)} has no answer`;
    else if (!hasEnded(job)) yield `job ${nameOf(job)} has not ended`;
    else if (!job.status?.booked) yield `job ${nameOf(job)} is not booked`;
  }
}

export function* jobsStopAsAsked(state: State): Iterable<string> {
  for (const job of state.ever('job')) {
    const { cost = 0, maxCost = Infinity } = job.status ?? {};
    const hasLostAllPods = job.spec.adopted && recordedTasks(job).length === 0;
    if (failureOf(job) === 'Cancelled' && !job.spec.cancel && !hasLostAllPods) {
      yield `job ${nameOf(job)} was cancelled unasked`;
    }
    if (failureOf(job) === 'MaxCostReached' && cost < NEARLY * maxCost) {
      yield `job ${nameOf(job)} was stopped at a cost of ${cost}, with a limit of ${maxCost}`;
    }
  }
}

export function* noNodeIsLeft(state: State): Iterable<string> {
  for (const node of state.now('node')) yield `node ${nameOf(node)} is still there`;
  for (const rental of state.ever('rental')) {
    if (rental.status?.phase !== 'Released') yield `Rental ${nameOf(rental)} is not released`;
  }
}

export function* nothingIsTerminating(state: State): Iterable<string> {
  for (const kind of ['namespace', 'job', 'pod', 'node', 'rental', 'pool'] as const) {
    for (const object of state.now(kind)) {
      if (object.metadata.deletionTimestamp) yield `${kind} ${nameOf(object)} is Terminating`;
    }
  }
}
