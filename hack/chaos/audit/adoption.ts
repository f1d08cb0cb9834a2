// The pods of workflow tools stay their makers', and every one of them gets to run.
import { hasStopped, isToolsPod, JOB_UID, labelOf, nameOf, TAKEN_AWAY } from './objects.ts';
import type { Change, Pod } from './objects.ts';
import type { State } from './state.ts';

/** A tool's pod gets its job only when it is placed. None of them comes near its `maxCost`. */
export function* noToolsPodIsMadeOrDeleted(change: Change, before: State): Iterable<string> {
  const { kind, type, object } = change;
  if (kind !== 'pod') return;
  if (type === 'ADDED' && before.last('job', labelOf(object, JOB_UID))?.spec.adopted) {
    yield `pod ${nameOf(object)} was made for an adopted job`;
  }
  const isGoing = type === 'DELETED' || object.metadata.deletionTimestamp !== undefined;
  const wasGoing = before.last('pod', object.metadata.uid)?.metadata.deletionTimestamp;
  if (isToolsPod(object) && isGoing && !wasGoing && !hasOtherCause(object, before)) {
    yield `pod ${nameOf(object)} was deleted, and neither by a fault nor with its node`;
  }
}

function hasOtherCause({ metadata, spec, status }: Pod, before: State): boolean {
  return (
    metadata.annotations?.[TAKEN_AWAY] !== undefined ||
    (status?.conditions?.some(({ type }) => type === 'DisruptionTarget') ?? false) ||
    (spec.nodeName !== undefined && !before.named('node', spec.nodeName))
  );
}

export function* noToolsPodIsStranded(state: State): Iterable<string> {
  for (const pod of state.now('pod').filter(isToolsPod)) {
    if (pod.spec.schedulingGates?.length) yield `pod ${nameOf(pod)} is still gated`;
    else if (!pod.spec.nodeName) yield `pod ${nameOf(pod)} has lost its gate, and has no node`;
    else if (!hasStopped(pod)) yield `pod ${nameOf(pod)} has not ended`;
  }
}
