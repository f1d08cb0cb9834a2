import { endMarkOf } from '../../api/end-mark.ts';
import { toMicros } from '../../api/money.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import type { ScheduleStatus } from '../../api/stored-plan.ts';
import type { Seconds } from '../../engine/model.ts';
import { paidShare } from '../../engine/payment.ts';
import type { RentNode, ReportRisk } from '../../engine/protocol.ts';
import { keyOf } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import { sleep } from '../../kube/waiting.ts';
import type { Books } from '../books/books.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';
import type { TaskNodes } from '../pools/task-nodes.ts';
import type { Tasks } from '../tasks/tasks.ts';
import { announceEnd } from './announcements.ts';
import { applyEdit } from './edits.ts';
import type { EndedJobs } from './ended-jobs.ts';
import { commitmentOf, entryOf } from './entries.ts';
import { endAtMaxCost, endAtSpendingLimit, endIfOverdue } from './limits.ts';
import { MovedPlans } from './moved-plans.ts';
import { countSpending } from './overruns.ts';
import { executionOf, type JobRecord } from './record.ts';
import { Runs } from './runs.ts';
import { isRefreshDue, StatusWriter } from './status-writer.ts';
import { followTrouble } from './trouble.ts';

/** Progress that comes within this time shares one write. */
const BATCH: Seconds = 1;
/** An adopted job changes with every pod that its tool makes, so a large one waits longer. */
const ADOPTED_BATCH = { perTask: 0.1, most: 5 };
/** However many jobs run, keeping their costs current takes no more writes a second than this. */
const MOST_REFRESHES = 20;

export interface JobsParts {
  readonly books: Books;
  readonly tasks: Tasks;
  readonly taskNodes: Pick<TaskNodes, 'get'>;
  readonly endedJobs: EndedJobs;
}

/** Takes answered jobs the rest of the way: edits, progress, settlement, the books, and deletion. */
export class Jobs {
  private readonly records = new Map<string, JobRecord>();
  private readonly byNamespace = new Map<string | undefined, Set<Execution>>();
  private readonly moved = new MovedPlans();
  private readonly runs: Runs;
  private readonly writer: StatusWriter;
  private readonly queue: WorkQueue;
  /** Until every stored plan is back, no edit can be weighed, so no limit can be enforced. */
  private isRestoring = true;

  constructor(
    private readonly context: Context,
    private readonly parts: JobsParts,
  ) {
    this.runs = new Runs(context);
    this.writer = new StatusWriter(context, this.runs);
    this.queue = new WorkQueue((uid) => this.reconcile(uid), {
      namespaceOf: (uid) => this.get(uid)?.object.metadata.namespace,
      onError: (error, uid) => context.report(error, { job: this.nameOf(uid) }),
    });
  }

  get(uid: string): JobRecord | undefined {
    return this.records.get(uid);
  }

  executionsIn(namespace: string | undefined): Iterable<Execution> {
    return this.byNamespace.get(namespace) ?? [];
  }

  *executions(): Iterable<Execution> {
    for (const executions of this.byNamespace.values()) yield* executions;
  }

  /** Takes over a job whose answer is stored. */
  add(record: JobRecord): void {
    const { stored } = record;
    this.records.set(stored.uid, record);
    if (hasEnded(stored.status)) this.isBooked(record);
    else this.open(record);
    this.changed(record);
  }

  /** Gives an accepted job its execution and its commitment, which the very next decision must see. */
  open(record: JobRecord, status = record.stored.status): void {
    const { object, stored } = record;
    if (record.execution) return;
    record.execution = executionOf(object, status, this.context.settings());
    if (!record.execution) return;
    this.runs.changed(record.execution);
    if (status.period)
      this.parts.books.commit(stored.uid, commitmentOf(object, status, this.context.settings()));
    const { namespace } = object.metadata;
    const executions = this.byNamespace.get(namespace) ?? new Set<Execution>();
    this.byNamespace.set(namespace, executions.add(record.execution));
  }

  dropExecution(record: JobRecord): void {
    const { execution, object } = record;
    if (!execution) return;
    const executions = this.byNamespace.get(object.metadata.namespace);
    executions?.delete(execution);
    if (executions?.size === 0) this.byNamespace.delete(object.metadata.namespace);
    this.moved.delete(execution);
    record.execution = undefined;
  }

  /** Applies the edits that were made while nobody led. Call it before the engine next acts. */
  finishRestoring(): void {
    this.isRestoring = false;
    for (const record of this.records.values()) this.changed(record);
  }

  /** Its spec or metadata has changed, or it has been deleted. */
  changed({ execution, stored }: JobRecord): void {
    // A job whose answer is not yet stored has its edit applied when it is added.
    if (!this.records.has(stored.uid)) return;
    this.queue.add(stored.uid);
    if (!execution || this.isRestoring) return;
    try {
      const { generation } = execution;
      applyEdit(execution, this.parts.tasks, this.context);
      if (execution.generation !== generation) this.runs.changed(execution);
    } catch (error) {
      this.context.report(error, { job: this.nameOf(stored.uid) });
    }
  }

  /** Frees the plan and the pods of a job that is being deleted. */
  abandon(execution: Execution): void {
    const message = 'The job was deleted before its end.';
    this.parts.tasks.close(execution, { at: this.context.now(), fault: 'Deleted', message });
  }

  stopAtMaxCost(uid: string): void {
    const { settings, now } = this.context;
    const execution = this.get(uid)?.execution;
    if (execution)
      this.parts.tasks.close(execution, endAtMaxCost(execution, settings().market, now()));
  }

  progressed({ end, job, isAdopted, tasks }: Execution): void {
    const longer = isAdopted ? Math.min(ADOPTED_BATCH.most, ADOPTED_BATCH.perTask * tasks) : 0;
    if (end) this.queue.add(job.id);
    else this.queue.addAfter(job.id, Math.max(BATCH, longer));
  }

  reportRisk(risk: ReportRisk): void {
    const execution = this.get(risk.job)?.execution;
    if (!execution) return;
    execution.risk = risk;
    this.progressed(execution);
  }

  nodeOrdered({ node, jobs = [] }: RentNode): void {
    for (const uid of jobs)
      this.get(uid)?.execution?.timeSplit.nodeOrdered(node, this.context.now());
  }

  /** Stores the job's progress and plan now. Only then may its finished pods, or their nodes, go. */
  async save(execution: Execution): Promise<void> {
    const record = this.get(execution.job.id);
    if (!record) return;
    await this.moved.record(execution, () =>
      this.parts.tasks.results.record(execution, () => this.writer.write(record, execution)),
    );
  }

  /**
   * Stores the results that a node's pods hold, or those of all nodes. Where a job cannot be written
   * to for long, its results stay in memory, or its nodes would bill until that passed.
   */
  async saveResults(node?: string): Promise<void> {
    const isHeldUp = (execution: Execution): boolean =>
      this.isFailing(execution) &&
      !!this.context.heldNamespaces.get(execution.object.metadata.namespace);
    const unsaved = this.parts.tasks.results.runsOn(node).filter((each) => !isHeldUp(each));
    await Promise.all(unsaved.map((execution) => this.save(execution)));
  }

  /** The stored plan follows with the job's next write. */
  planMoved(uid: string): void {
    const execution = this.get(uid)?.execution;
    if (!execution) return;
    this.moved.add(execution);
    this.progressed(execution);
  }

  /**
   * A new plan may use time that other jobs have left. Those moves are stored first, or a new leader
   * would find that time promised twice. A write that fails or hangs must not hold up the answer.
   */
  async storePlansInTheWayOf(plan: ScheduleStatus | undefined, own?: Execution): Promise<void> {
    if (plan === undefined) return;
    for (const uid of this.context.engine.movedJobs()) this.planMoved(uid);
    const stored = ({ job }: Execution): ScheduleStatus | undefined =>
      this.get(job.id)?.stored.status.schedule;
    const inTheWay = this.moved.sharingNodesWith(plan, stored).filter((each) => each !== own);
    if (inTheWay.length === 0) return;
    const saved = new AbortController();
    await Promise.race([
      Promise.allSettled(inTheWay.map((execution) => this.save(execution))),
      sleep(BATCH, saved.signal),
    ]);
    saved.abort();
  }

  async storeMovedPlans(): Promise<void> {
    await Promise.all(this.moved.all().map((execution) => this.save(execution)));
  }

  /** Holds jobs to their limits, and keeps their statuses true while nothing else happens. */
  tick(): void {
    if (this.isRestoring) return;
    this.runs.tick();
    const { books, tasks, taskNodes } = this.parts;
    const [now, settings] = [this.context.now(), this.context.settings()];
    const live = [...this.records.values()].flatMap(({ execution, stored: { status } }) =>
      execution && !execution.end ? { execution, status } : [],
    );
    for (const { execution, status } of live) {
      followTrouble(execution, this.context, taskNodes, now);
      const end = endIfOverdue(execution, settings, now);
      if (end) tasks.close(execution, end);
      else if (this.writer.isOutdated(execution, status)) this.writeSoon(execution);
    }
    // An adopted job may grow before it has started.
    const spenders = live.filter(
      ({ execution }) => execution.startedAt !== undefined || execution.isAdopted,
    );
    for (const execution of countSpending(spenders, books, settings, now)) {
      tasks.close(execution, endAtSpendingLimit(now));
    }
    this.refresh(
      live.map(({ execution }) => execution),
      now,
    );
    this.context.holdUps.keepOnly((uid) => this.records.has(uid));
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private refresh(executions: readonly Execution[], now: Seconds): void {
    const due = executions
      .filter((execution) => isRefreshDue(execution, now) && !this.isFailing(execution))
      .sort((a, b) => (a.refreshedAt ?? 0) - (b.refreshedAt ?? 0));
    for (const execution of due.slice(0, MOST_REFRESHES)) this.writeSoon(execution);
  }

  private writeSoon(execution: Execution): void {
    if (!this.isFailing(execution)) this.queue.add(execution.job.id);
  }

  private isFailing({ job }: Execution): boolean {
    return this.get(job.id)?.isFailing === true;
  }

  private async reconcile(uid: string): Promise<void> {
    const record = this.get(uid);
    if (!record) return;
    if (record.execution) await this.advance(record, record.execution);
    if (hasEnded(record.stored.status)) await this.wrapUp(record);
    // A status that has been tampered with yields no execution, and must not block the deletion.
    else if (!record.execution && record.deleted) await this.letGo(record);
  }

  private async advance(record: JobRecord, execution: Execution): Promise<void> {
    const { stored } = record;
    if (record.deleted || stored.gone) this.abandon(execution);
    if (!execution.end && execution.generation !== stored.status.observedGeneration) {
      await this.storePlansInTheWayOf(this.writer.planOf(execution), execution);
    }
    const isStill = execution.active.size === 0;
    await this.save(execution);
    if (!hasEnded(stored.status) || !isStill) return;
    announceEnd(this.context, record.object, stored.status);
    if (execution.job.step) this.parts.books.memory.storeSoon();
    this.dropExecution(record);
  }

  private async wrapUp(record: JobRecord): Promise<void> {
    const { object, stored } = record;
    this.reportPayment(record);
    if (!this.isBooked(record)) return;
    if (!stored.status.booked) {
      await stored.update((status) => ({ ...status, booked: true }));
      if (stored.status.period)
        this.parts.books.dropReceipt(entryOf(object, stored.status, this.context.settings()));
    }
    if (!record.execution) await this.letGo(record, endMarkOf(object.metadata.name, stored.status));
  }

  private reportPayment({ object, stored }: JobRecord): void {
    const { price, paid } = stored.status;
    if (object.spec.value === undefined || price === undefined || paid === undefined) return;
    const share = paidShare(toMicros(price), toMicros(paid));
    this.context.tell({ type: 'jobPaid', job: stored.uid, share });
  }

  private async letGo(record: JobRecord, annotations?: Record<string, string>): Promise<void> {
    await record.stored.letGo(annotations);
    this.records.delete(record.stored.uid);
    this.queue.forget(record.stored.uid);
    if (!record.vanished) this.parts.endedJobs.take(record.object);
  }

  private isBooked({ object, stored }: JobRecord): boolean {
    const { booked, period } = stored.status;
    // A job that was never answered by this operator names no period, and stays out of the books.
    if (booked || !period) return true;
    const entry = entryOf(object, stored.status, this.context.settings());
    return this.parts.books.book(entry, () => this.queue.add(stored.uid));
  }

  private nameOf(uid: string): string {
    const record = this.get(uid);
    return record ? keyOf(record.object.metadata) : uid;
  }
}
