import type { AccountingPeriodStatus } from '../../api/accounting-period.ts';
import { sum } from '../../engine/lists.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Caches } from '../caches.ts';
import type { Context } from '../context.ts';
import type { ServedPeriod } from '../kinds.ts';
import { Book } from './book.ts';
import { BudgetReports } from './budget-reports.ts';
import { Budgets } from './budgets.ts';
import type { BookedPeriod, Calendar } from './calendar.ts';
import { receiptOf, sourceOf, type Commitment, type Entry } from './entry.ts';
import { unsettled } from './ledger.ts';
import { Memory } from './memory.ts';
import { isCrdGone } from './missing-books.ts';
import { deleteLinesUpTo } from './retention.ts';
import { expenseOf, expensesIn } from './spending.ts';
import { Statements } from './statements.ts';
import type { StoredBooks } from './stored-books.ts';

/** Entries that come within this time share their writes. */
const BATCH: Seconds = 0.25;
/** How soon the books say that there are unfinished jobs, which holds back an uninstall. */
const FIRST_COMMITMENT: Seconds = 2;
/** How often accruing rent and further commitments are stored, if they have changed. */
const REFRESH: Seconds = 30;
/** An API server that restarts may disown a CRD for a moment. */
const MISSING_CRD_LIMIT: Seconds = 10;

export interface BooksParts {
  readonly stored: StoredBooks;
  readonly calendar: Calendar;
  readonly caches: Pick<Caches, 'markets' | 'rentals'>;
  /** By pool: the rent of held nodes that no entry has yet stated. */
  readonly accruing: () => ReadonlyMap<string, Micros>;
  /** Told when jobs can be held against the spending limits again. */
  readonly onCounted: () => void;
}

/**
 * Books each entry exactly once, in four writes that may each be the last before a crash: the job
 * or Rental states the entry; a page takes its line; the period's totals follow; the job or Rental
 * says that it is booked. A line that is offered again is found on its page.
 */
export class Books {
  readonly budgets: Budgets;
  private readonly books = new Map<string, Book>();
  private readonly commitments = new Map<string, Commitment>();
  private readonly statements: Statements;
  private readonly reports: BudgetReports;
  readonly memory: Memory;
  private readonly queue: WorkQueue;
  private readonly chores: WorkQueue;
  /** The UIDs of the jobs that were not booked when this leader began. */
  private inherited: ReadonlySet<string> = new Set();
  private refreshed?: { readonly open: BookedPeriod; readonly at: Seconds };
  private crdMissingSince?: Seconds;
  private figures?: { at: Seconds; status: AccountingPeriodStatus };

  constructor(
    private readonly context: Context,
    private readonly parts: BooksParts,
  ) {
    const { now, settings, report } = context;
    const accruing = (): Micros => sum(parts.accruing().values(), Number);
    this.budgets = new Budgets({ now, settings, accruing }, parts.stored.budgetSpan);
    this.reports = new BudgetReports(context, this.budgets, parts.caches.markets);
    this.memory = new Memory(context, this.budgets);
    this.statements = new Statements(context, parts.calendar, (period) => {
      if (this.books.get(period)?.status?.copying) this.changed(period);
    });
    this.queue = new WorkQueue((name) => this.write(name), {
      onError: (error, period) => report(error, { period }),
    });
    this.chores = new WorkQueue((chore) => (chore === 'count' ? this.count() : this.expire()), {
      onError: (error) => report(error),
    });
    for (const period of parts.stored.periods) this.bookOf(period.metadata.name, period);
  }

  /** Call it once every job and Rental is known, with the UIDs of the jobs that are not booked. */
  start(unbooked: ReadonlySet<string>): void {
    this.inherited = unbooked;
    this.tick();
  }

  /** Whether new jobs must wait, since there are limits and what has been spent is being read. */
  isCounting(): boolean {
    this.countIfDue();
    return !this.budgets.isCounted && this.context.settings().hasLimits;
  }

  periodAt(time: Seconds): BookedPeriod {
    return this.parts.calendar.at(time);
  }

  commit(job: string, commitment: Commitment): void {
    const { period, namespace } = commitment;
    // A new leader reads commitments from the jobs, so all but the first can share a later write.
    this.queue.addAfter(period, this.commitments.size > 0 ? REFRESH : FIRST_COMMITMENT);
    this.parts.calendar.include(period);
    this.commitments.set(job, commitment);
    this.budgets.put(job, expenseOf(commitment));
    this.figures = undefined;
    this.reports.changed(namespace);
  }

  /** Changes what a live job counts for. */
  recount(job: string, commitment: Commitment): void {
    const old = this.commitments.get(job);
    if (!old) return;
    if (old.amount === commitment.amount) this.budgets.put(job, expenseOf(commitment));
    else this.commit(job, commitment);
  }

  cancel(job: string): void {
    const commitment = this.commitments.get(job);
    if (!commitment) return;
    this.commitments.delete(job);
    this.budgets.remove(job);
    this.reports.changed(commitment.namespace);
    this.changed(commitment.period);
    this.changed(this.parts.calendar.open().name);
  }

  /** True once the entry is stored. Until then it arranges for that, and for `onBooked`. */
  book({ period, line }: Entry, onBooked: () => void): boolean {
    this.parts.calendar.include(period);
    const book = this.bookOf(period);
    const receipt = receiptOf(line);
    const state = book.stateOf(receipt);
    if (state !== 'new') return state === 'booked';
    this.cancel(receipt);
    for (const expense of expensesIn(line)) this.budgets.put(receipt, expense);
    if (line.type === 'job') this.reports.changed(line.namespace);
    book.offer(line, onBooked);
    this.changed(period);
    return false;
  }

  /** The entry's source now says that it is booked, so it will never be offered again. */
  dropReceipt({ period, line }: Entry): void {
    this.books.get(period)?.dropReceipt(receiptOf(line));
  }

  /** The open period's figures as they stand in memory. */
  openFigures(): AccountingPeriodStatus {
    const { now } = this.context;
    // Every pool in use asks for its own rent, and the figures cover all of them.
    if (!this.figures || now() - this.figures.at >= BATCH) {
      const { name } = this.parts.calendar.open();
      const { isRead, status } = this.bookOf(name);
      this.figures = { at: now(), status: !isRead && status ? status : this.totalsOf(name) };
    }
    return this.figures.status;
  }

  tick(): void {
    const { refreshed } = this;
    const isSamePeriod = refreshed?.open === this.parts.calendar.open();
    if (!isSamePeriod || this.context.now() - refreshed.at >= REFRESH) this.refresh();
    this.countIfDue();
    this.reports.tick();
    this.memory.tick();
  }

  /** Stores what would otherwise be lost with the process. */
  async flush(): Promise<void> {
    this.queue.add(this.parts.calendar.open().name);
    await Promise.all([this.queue.idle(), this.memory.flush()]);
  }

  async stop(): Promise<void> {
    const { queue, chores, statements, reports, memory } = this;
    await Promise.all([queue, chores, statements, reports, memory].map((part) => part.stop()));
  }

  private refresh(): void {
    const { calendar } = this.parts;
    this.refreshed = { open: calendar.open(), at: this.context.now() };
    for (const { name } of calendar.oldestFirst()) this.bookOf(name);
    for (const [name, book] of this.books) {
      const period = calendar.get(name);
      const isFinal = period && book.isStoredAs(period) && book.isSettled && !book.status?.copying;
      if (!isFinal || period === this.refreshed.open) this.changed(name);
      else if (!this.queue.size && !this.hasCommitmentsIn(name)) book.putAway();
    }
  }

  private hasCommitmentsIn(name: string): boolean {
    return [...this.commitments.values()].some(({ period }) => period === name);
  }

  private changed(period: string): void {
    this.figures = undefined;
    this.queue.addAfter(period, BATCH);
  }

  private bookOf(name: string, stored?: ServedPeriod): Book {
    const known = this.books.get(name);
    if (known) return known;
    const { budgets, statements } = this;
    const { rentals } = this.parts.caches;
    const book = new Book(
      this.context,
      {
        // A Rental that was restored without its status states all of its charges again.
        mayBeOffered: (receipt) =>
          this.inherited.has(receipt) || rentals.get(sourceOf(receipt)) !== undefined,
        onRead: (lines, page) => statements.note(name, lines, page),
        onStored: (lines, page) => {
          for (const line of lines) budgets.stored(receiptOf(line));
          if (lines.some(({ type }) => type === 'carried')) budgets.outdate();
          statements.note(name, lines, page);
        },
        onRepeat: (line) => budgets.repeated(receiptOf(line)),
      },
      stored,
    );
    this.books.set(name, book);
    return book;
  }

  private async write(name: string): Promise<void> {
    const book = this.bookOf(name);
    const period = this.parts.calendar.get(name);
    if (!period) return this.delete(name);
    const isNew = !book.status;
    try {
      const isStored = await book.write(period, () => this.totalsOf(name));
      this.crdMissingSince = undefined;
      if (!isStored) this.changed(name);
      else if (isNew) this.chores.add('expire');
    } catch (error) {
      this.doWithoutCrd(error, name);
    }
  }

  private totalsOf(name: string): AccountingPeriodStatus {
    const { ledger, pageCount } = this.bookOf(name);
    const isOpen = name === this.parts.calendar.open().name;
    const { revenueWeight } = this.context.settings().market;
    const live = [...this.commitments.values()].filter(({ period }) => period === name);
    const addLive = (sign: 1 | -1): void => {
      for (const { namespace, amount } of live)
        ledger.addJobs(namespace, unsettled(1, amount), sign);
    };
    addLive(1);
    const totals = ledger.toStatus(isOpen ? this.parts.accruing() : new Map(), revenueWeight);
    addLive(-1);
    return {
      ...totals,
      closed: !isOpen,
      liveJobs: isOpen ? this.commitments.size : 0,
      pages: pageCount,
      copying: (!isOpen && this.statements.isCopying(name)) || undefined,
    };
  }

  /** Jobs and Rentals that waited for books whose CRD is gone would keep their own CRDs from going. */
  private doWithoutCrd(error: unknown, period: string): void {
    const { log, now } = this.context;
    if (!isCrdGone(error)) throw error;
    if (now() - (this.crdMissingSince ??= now()) < MISSING_CRD_LIMIT) throw error;
    for (const line of this.bookOf(period).giveUpWaiting()) {
      log.warn('not booked, since the AccountingPeriod CRD is gone', { period, line });
    }
  }

  private countIfDue(): void {
    if (!this.budgets.isCounted) this.chores.addAfter('count', 0);
  }

  private async count(): Promise<void> {
    if (!this.budgets.isCounted) await this.budgets.count(this.context.client);
    this.parts.onCounted();
  }

  private async delete(name: string): Promise<void> {
    await this.books.get(name)?.delete();
    if (!this.parts.calendar.get(name)) this.books.delete(name);
  }

  private async expire(): Promise<void> {
    const { calendar } = this.parts;
    const expired = calendar.oldestFirst().slice(0, -this.context.settings().retention.periods);
    for (const { name } of expired.filter(({ name }) => this.books.get(name)?.isSettled)) {
      calendar.forget(name);
      await this.delete(name);
    }
    const [oldest] = calendar.oldestFirst();
    if (expired.length === 0 || !oldest) return;
    // Lines outlive their period for as long as a spending limit counts them.
    await deleteLinesUpTo(
      this.context.client,
      Math.min(oldest.start, this.budgets.earliestStart()),
    );
  }
}
