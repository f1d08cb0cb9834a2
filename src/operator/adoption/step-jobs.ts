import { findCondition } from '../../api/conditions.ts';
import { LIMITS } from '../../api/limits.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { isConflict, isTransient, messageOf } from '../../kube/errors.ts';
import { hasGate } from '../../kube/gates.ts';
import { keyOf, type Pod, PODS } from '../../kube/kinds.ts';
import type { Index } from '../../kube/store.ts';
import { screen } from '../admission/screen.ts';
import { isSpendingLimit } from '../admission/spending.ts';
import { arrivalOf } from '../admission/waiting.ts';
import type { Books } from '../books/books.ts';
import type { ClusterState } from '../cluster-state.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';
import type { Jobs } from '../jobs/jobs.ts';
import { JOBS, type ServedJob } from '../kinds.ts';
import { isObstacle } from '../obstacle.ts';
import { podToPlace } from '../placement/placement.ts';
import type { Tasks } from '../tasks/tasks.ts';
import type { Gate } from './gate.ts';
import { endOfStep, isAffordable, roomIn, startByOf, unstartedTasksOf } from './growth.ts';
import { type Step, stepKeyOf } from './step.ts';
import type { WaitingPods } from './waiting-pods.ts';

/** A job outlasts its last pod by this long, since a tool often makes the next when one has ended. */
const LINGER: Seconds = 10;
/** For a cause that is likely to pass, such as a claim that was made along with the pod. */
const PATIENCE: Seconds = 5;

export interface StepJobsParts {
  readonly cluster: ClusterState;
  readonly books: Books;
  readonly jobs: Jobs;
  readonly tasks: Tasks;
  readonly gate: Gate;
  readonly waiting: WaitingPods;
}

/** Sees that each step's jobs have one task for each of its pods that waits, and no more. */
export class StepJobs {
  private readonly byStep: Index<ServedJob>;
  private readonly live: Index<ServedJob>;
  private readonly idleSince = new WeakMap<Execution, Seconds>();
  /** The UIDs of the jobs that we have deleted, until they have gone. */
  private readonly withdrawn = new Set<string>();
  /** The pods that have been told of a spending limit. */
  private readonly told = new WeakSet<Pod>();

  constructor(
    private readonly context: Context,
    private readonly parts: StepJobsParts,
  ) {
    const { jobs } = parts.cluster.caches;
    const keyIfLive = (job: ServedJob): string | undefined =>
      job.spec.adopted && !hasEnded(job.status) ? stepKeyOf(job) : undefined;
    this.byStep = jobs.index(keyIfLive);
    this.live = jobs.index((job) => keyIfLive(job) && '');
  }

  /** The steps that have a job, or pods that need one. */
  keys(): Set<string> {
    const withJobs = this.live.get('').map(stepKeyOf);
    return new Set([...withJobs, ...this.parts.waiting.keys()]);
  }

  /** The pods of a job that is rejected after all, or that someone deletes, must not wait for it. */
  changed(key: string, current: ServedJob | undefined, previous: ServedJob | undefined): void {
    if (!previous || hasEnded(previous.status) || previous.metadata.deletionTimestamp) return;
    if (current?.status?.phase === 'Rejected') {
      this.letThrough(key, findCondition(current.status.conditions, 'Accepted')?.message ?? '');
    } else if (!current || current.metadata.deletionTimestamp) {
      const { uid, name } = previous.metadata;
      if (!this.withdrawn.delete(uid)) this.letThrough(key, `Its job ${name} was deleted.`);
    }
  }

  /** The pods that no accepted job has room for are the next job's. */
  async reconcile(key: string): Promise<void> {
    const unanswered = this.byStep
      .get(key)
      .find(({ metadata }) => !this.parts.jobs.get(metadata.uid));
    if (unanswered) this.followWait(key, unanswered);
    this.letOverdueThrough(key);
    const left = this.resizeJobs(key);
    const step = this.parts.waiting.step(key);
    if (unanswered?.status?.phase === 'Pending' && left === 0) await this.withdraw(unanswered);
    else if (!unanswered && step && left > 0) await this.create(step, left);
  }

  /** Returns how many of the step's waiting pods are left over. */
  resizeJobs(key: string): number {
    const { jobs, waiting } = this.parts;
    const executions = this.byStep
      .get(key)
      .flatMap(({ metadata }) => jobs.get(metadata.uid)?.execution ?? [])
      .filter(({ end }) => !end)
      .sort((a, b) => a.job.arrival - b.job.arrival);
    for (const { holdUp } of executions) {
      if (holdUp?.blocks || holdUp?.reason === 'NoPool') this.letThrough(key, holdUp.message);
    }
    let left = waiting.count(key);
    for (const execution of executions) {
      const pods = this.shareOf(execution, left);
      this.resize(execution, pods, key);
      left -= pods;
    }
    return left;
  }

  /** Pods that a spending limit has no room for go to a new job, which waits and says why. */
  private shareOf(execution: Execution, pods: number): number {
    const record = this.parts.jobs.get(execution.job.id);
    if (!record || record.deleted) return 0;
    const limits = { budgets: this.parts.books.budgets, settings: this.context.settings() };
    const unstarted = unstartedTasksOf(execution);
    const most = Math.min(pods, roomIn(execution, this.context.now()));
    const mayHave = (share: number): boolean =>
      isAffordable(execution, record.stored.status, execution.tasks - unstarted + share, limits);
    if (mayHave(most)) return most;
    // A job that has started nothing has just passed admission, as the next one would.
    const counted = Math.min(most, unstarted);
    return unstarted === execution.tasks || mayHave(counted) ? counted : 0;
  }

  private resize(execution: Execution, pods: number, key: string): void {
    const { jobs, tasks: runner, waiting } = this.parts;
    const { job, lastEdit, generation } = execution;
    const now = this.context.now();
    const tasks = execution.tasks - unstartedTasksOf(execution) + pods;
    if (tasks === 0 || this.hasLingered(execution, pods, now)) {
      runner.close(execution, endOfStep(execution, now));
      return;
    }
    const [oldest] = waiting.of(key);
    const startBy = oldest && startByOf(oldest.since, waiting.step(key)?.maxWait ?? Infinity);
    const needsStartBy = startBy !== undefined && job.startBy === undefined;
    if (job.work.kind !== 'fixed' || (tasks === execution.tasks && !needsStartBy)) return;
    const amendment = this.context.amend({ ...job, work: { ...job.work, tasks }, startBy });
    if (amendment) execution.amend(amendment.job, amendment.terms, lastEdit ?? { generation });
    jobs.progressed(execution);
  }

  private hasLingered(execution: Execution, pods: number, now: Seconds): boolean {
    if (pods + execution.active.size > 0) {
      this.idleSince.delete(execution);
      return false;
    }
    const since = Math.max(this.idleSince.get(execution) ?? now, execution.lastFinish);
    this.idleSince.set(execution, since);
    return now - since >= LINGER;
  }

  /** Only a spending limit holds pods back, and no `max-wait` runs while it does. */
  private followWait(key: string, job: ServedJob): void {
    const now = this.context.now();
    const answer = findCondition(job.status?.conditions, 'Accepted');
    if (answer?.status !== 'Unknown') return;
    if (!isSpendingLimit(answer.reason)) {
      if (now - arrivalOf(job) > PATIENCE) this.letThrough(key, answer.message);
      return;
    }
    const message = `The pod is held with its job ${job.metadata.name}. ${answer.message}`;
    for (const waiting of this.parts.waiting.of(key)) {
      waiting.since = now;
      if (!this.told.has(waiting.pod))
        this.context.events.warning(PODS, waiting.pod, answer.reason, message);
      this.told.add(waiting.pod);
    }
  }

  private letOverdueThrough(key: string): void {
    const { maxWait = Infinity } = this.parts.waiting.step(key) ?? {};
    if (maxWait === Infinity) return;
    const why = `No node was ready within its max-wait of ${formatDuration(maxWait)}.`;
    this.letThrough(key, why, this.context.now() - maxWait);
  }

  /** A pod whose gate is lifted already can run only on a node that we give it, so it waits on. */
  private letThrough(key: string, why: string, waitingAt: Seconds = Infinity): void {
    const { gate, waiting } = this.parts;
    for (const { pod, since } of [...waiting.of(key)]) {
      if (!hasGate(pod) || since >= waitingAt) continue;
      waiting.delete(keyOf(pod.metadata));
      gate.letThrough(pod, why);
    }
  }

  private async create({ key, job }: Step, pods: number): Promise<void> {
    const { name, ...metadata } = job.metadata;
    const spec = { ...job.spec, tasks: Math.min(pods, LIMITS.adoptedTasks) };
    const obstacle = this.obstacleTo({ ...job, spec });
    if (obstacle !== undefined) {
      this.letThrough(key, obstacle);
      return;
    }
    try {
      const draft = { metadata: { ...metadata, generateName: `${name}-` }, spec };
      this.parts.cluster.caches.jobs.remember(await this.context.urgentClient.create(JOBS, draft));
    } catch (error) {
      if (!isTransient(error))
        this.letThrough(key, `No job can be made for it: ${messageOf(error)}`);
      throw error;
    }
  }

  /** Asked first, so that work which cannot be planned leaves no rejected job behind. */
  private obstacleTo(job: Step['job']): string | undefined {
    const { cluster } = this.parts;
    if (cluster.pools.settling) return undefined;
    const now = this.context.now();
    const object = { ...job, metadata: { ...job.metadata, creationTimestamp: toTimestamp(now) } };
    const screened = screen({ object, finding: podToPlace(object).spec, neighbours: [] }, cluster);
    if (isObstacle(screened)) return screened.passing ? undefined : screened.message;
    const { answer } = this.context.engine.quote(screened.job, now);
    return answer.accepted ? undefined : answer.explanation;
  }

  /** A job that has changed meanwhile may have its answer, and is then looked at again. */
  private async withdraw({ metadata }: ServedJob): Promise<void> {
    const { uid, resourceVersion } = metadata;
    this.withdrawn.add(uid);
    try {
      await this.context.client.delete(JOBS, metadata, { resourceVersion });
    } catch (error) {
      if (!isConflict(error)) throw error;
      this.withdrawn.delete(uid);
    }
  }
}
