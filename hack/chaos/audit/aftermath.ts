// What must hold once the faults have stopped and the work is done.
import { hasEnded, isAnswered, nameOf } from './objects.ts';
import type { State } from './state.ts';

export function* everyJobEnds(state: State): Iterable<string> {
  for (const job of state.now('job')) {
    if (!isAnswered(job)) yield `job ${nameOf(job)} has no answer`;
    else if (!hasEnded(job)) yield `job ${nameOf(job)} has not ended`;
    else if (!job.status?.booked) yield `job ${nameOf(job)} is not booked`;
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
