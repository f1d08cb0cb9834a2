// What must hold at every write. Each rule sees a change and the state just before it.
import {
  hasEnded,
  hasStopped,
  isAccepted,
  isAnswered,
  JOB_UID,
  labelOf,
  nameOf,
  POOL,
  recordedTasks,
  RENTAL,
  seconds,
  TAKEN_AWAY,
  TASK,
  widthOf,
  type Change,
  type Job,
} from './objects.ts';
import type { State } from './state.ts';

export type Rule = (change: Change, before: State) => Iterable<string>;

const MOVE_A_PROMISE = ['deadline', 'maxParallelism', 'suspend', 'tasks'] as const;

export function* oneAnswer({ kind, type, object }: Change, before: State): Iterable<string> {
  if (kind === 'pod' && type === 'ADDED') {
    const job = before.last('job', labelOf(object, JOB_UID));
    if (job && !isAccepted(job)) yield `pod ${nameOf(object)} runs for a job that is not accepted`;
  }
  if (kind !== 'job') return;
  const old = before.last('job', object.metadata.uid);
  const partOf = old && mayMovePromise(old, before) ? fixedPartOf : answerOf;
  if (old && isAnswered(old) && partOf(old) !== partOf(object)) {
    yield `job ${nameOf(object)} was answered "${answerOf(old)}", then "${answerOf(object)}"`;
  }
  if (old && hasEnded(old) && endOf(old) !== endOf(object)) {
    yield `job ${nameOf(object)} ended as "${endOf(old)}", then as "${endOf(object)}"`;
  }
}

/** A refused deadline stays in the spec, so an edit of `maxCost` has it weighed again too. A deletion is no edit. */
function mayMovePromise(job: Job, { jobs }: State): boolean {
  // Each pod that its tool makes is an edit of `tasks`.
  if (job.spec.adopted) return true;
  const fields = hasRefusedEdit(job) ? [...MOVE_A_PROMISE, 'maxCost' as const] : MOVE_A_PROMISE;
  return jobs.hasUnansweredEdit(job, fields);
}

function hasRefusedEdit({ status }: Job): boolean {
  return status?.conditions?.some(({ type }) => type === 'EditRefused') ?? false;
}

function answerOf(job: Job): string {
  const { decidedAt, promisedBy, price, period } = job.status ?? {};
  return [isAccepted(job) ? 'yes' : 'no', decidedAt, promisedBy, price, period].join(' ');
}

/** What no edit changes. Without a value, the price is only an estimate. */
function fixedPartOf(job: Job): string {
  const { decidedAt, price, period } = job.status ?? {};
  return [isAccepted(job), decidedAt, job.spec.value === undefined || price, period].join(' ');
}

/** Only an adopted job, or one that has lost time or pods by an edit, may be promised past it. */
export function* promisedByTheDeadline({ kind, object }: Change, before: State): Iterable<string> {
  if (kind !== 'job' || object.spec.adopted) return;
  if (before.jobs.wasEdited(object, ['maxParallelism', 'suspend', 'tasks'])) return;
  const { promisedBy = '', deadline = '' } = object.status ?? {};
  if (Date.parse(promisedBy) > Date.parse(deadline)) {
    yield `job ${nameOf(object)} is promised ${promisedBy}, after its deadline of ${deadline}`;
  }
}

/** Only an earlier deadline may be refused, and the status must then say so. */
export function* editedDeadlineIsInForce(
  { kind, object }: Change,
  before: State,
): Iterable<string> {
  if (kind !== 'job' || !isAccepted(object) || hasEnded(object)) return;
  const { metadata, spec, status = {} } = object;
  const isAnsweredEdit =
    before.jobs.wasEdited(object, ['deadline']) &&
    status.observedGeneration === metadata.generation;
  // The run asks for deadlines in whole seconds from creation.
  if (!isAnsweredEdit || !spec.deadline?.match(/^\d+s$/)) return;
  const asked = Date.parse(metadata.creationTimestamp ?? '') + 1000 * seconds(spec.deadline);
  const inForce = Date.parse(status.deadline ?? '');
  if (asked !== inForce && !(asked < inForce && hasRefusedEdit(object))) {
    yield `job ${nameOf(object)} asks for ${spec.deadline}, and has the deadline ${status.deadline ?? ''}`;
  }
}

function endOf({ status = {} }: Job): string {
  return [status.phase, status.completionTime, status.paid].join(' ');
}

export function* onePurchase({ kind, type, object }: Change, before: State): Iterable<string> {
  if (kind !== 'node' || type !== 'ADDED') return;
  const name = labelOf(object, RENTAL);
  const rental = before.named('rental', name);
  if (before.hasHadNode(name)) yield `Rental ${name} bought a second node`;
  else if (!rental || rental.status?.phase === 'Released') {
    yield `node ${nameOf(object)} was bought without a live Rental`;
  }
}

export function* noNodeOutlivesItsRental(change: Change, before: State): Iterable<string> {
  const { kind, type, object } = change;
  if (kind !== 'rental' || (type !== 'DELETED' && object.status?.phase !== 'Released')) return;
  const node = before.now('node').find((each) => labelOf(each, RENTAL) === nameOf(object));
  if (node) yield `Rental ${nameOf(object)} ended while node ${nameOf(node)} existed`;
}

export function* withinCaps({ kind, type, object, at }: Change, before: State): Iterable<string> {
  if (kind !== 'node' || type !== 'ADDED') return;
  const pool = labelOf(object, POOL);
  const [source, rental] = [
    before.poolCalled(pool),
    before.named('rental', labelOf(object, RENTAL)),
  ];
  // A node that was ordered under a higher cap may still arrive.
  const specs = source && before.pools.inForceSince(source, rental ? before.createdAt(rental) : at);
  const cap = Math.max(0, ...(specs ?? []).map(({ maxNodes }) => maxNodes));
  const nodes = before.now('node').filter((node) => labelOf(node, POOL) === pool).length + 1;
  if (nodes > cap) yield `pool ${pool} has ${nodes} nodes, and a cap of ${cap}`;
}

/** A pod that is being deleted counts until it has stopped or gone. */
export function* withinParallelism(change: Change, before: State): Iterable<string> {
  const { kind, type, object, at } = change;
  if (kind !== 'pod' || type !== 'ADDED') return;
  const uid = labelOf(object, JOB_UID);
  const job = before.last('job', uid);
  if (!job) return;
  const others = before.now('pod').filter((pod) => labelOf(pod, JOB_UID) === uid);
  const pods = others.filter((pod) => !hasStopped(pod)).length + 1;
  const specs = before.jobs.inForceSince(job, at);
  const most = Math.max(...specs.map((spec) => (spec.suspend || spec.cancel ? 0 : widthOf(spec))));
  if (pods > most) yield `job ${nameOf(job)} has ${pods} pods, and may have ${most}`;
}

/** Two would write over each other's checkpoints. */
export function* onePodForEachTask(change: Change, before: State): Iterable<string> {
  const { kind, type, object } = change;
  if (kind !== 'pod' || type !== 'ADDED' || !before.last('job', labelOf(object, JOB_UID))) return;
  for (const pod of before.now('pod')) {
    const isSameTask = [JOB_UID, TASK].every((key) => labelOf(pod, key) === labelOf(object, key));
    if (isSameTask && !hasStopped(pod)) {
      yield `pod ${nameOf(object)} runs the same task as pod ${nameOf(pod)}`;
    }
  }
}

export function* movesUseNoRetry({ kind, object }: Change, before: State): Iterable<string> {
  if (kind !== 'job' || !object.spec.checkpoint || !object.status?.failed) return;
  const own = before.ever('pod').filter((pod) => labelOf(pod, JOB_UID) === object.metadata.uid);
  const failed = own.filter(({ status }) => status?.phase === 'Failed').length;
  if (object.status.failed > failed) {
    yield `job ${nameOf(object)} counts ${object.status.failed} failures, and ${failed} of its pods failed`;
  }
}

export function* noRecordedTaskRunsAgain(change: Change, before: State): Iterable<string> {
  const { kind, type, object } = change;
  if (kind !== 'pod' || type !== 'ADDED') return;
  const job = before.last('job', labelOf(object, JOB_UID));
  if (recordedTasks(job).includes(Number(labelOf(object, TASK)))) {
    yield `pod ${nameOf(object)} repeats a task that is recorded as finished`;
  }
}

export function* recordsAreTrue({ kind, object }: Change, before: State): Iterable<string> {
  if (kind !== 'job') return;
  const { uid } = object.metadata;
  const earlier = recordedTasks(before.last('job', uid));
  const recorded = recordedTasks(object);
  for (const task of earlier.filter((each) => !recorded.includes(each))) {
    yield `job ${nameOf(object)} has forgotten task ${task}`;
  }
  for (const task of recorded.filter((each) => !earlier.includes(each))) {
    if (!before.hasSucceeded(uid, task)) {
      yield `job ${nameOf(object)} records task ${task}, of which no pod has succeeded`;
    }
  }
  // An adopted job grows without an edit, and does not rerun a pod that was lost.
  if (object.spec.adopted) return;
  if (object.status?.phase === 'Succeeded' && recorded.length !== object.spec.tasks) {
    yield `job ${nameOf(object)} succeeded with ${recorded.length} of ${object.spec.tasks} tasks`;
  }
}

export function* noBusyNodeIsReleased(change: Change, before: State): Iterable<string> {
  const { kind, type, object } = change;
  if (kind !== 'node' || type !== 'DELETED' || object.metadata.annotations?.[TAKEN_AWAY]) return;
  if (before.named('rental', labelOf(object, RENTAL))?.status?.reason !== 'Idle') return;
  for (const pod of before.now('pod')) {
    if (pod.spec.nodeName === nameOf(object) && !hasStopped(pod)) {
      yield `node ${nameOf(object)} was released as idle under pod ${nameOf(pod)}`;
    }
  }
}
