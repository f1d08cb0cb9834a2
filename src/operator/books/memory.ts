import { MARKET_NAME } from '../../api/names.ts';
import { pack } from '../../api/packed.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Context } from '../context.ts';
import { MEMORIES } from '../kinds.ts';
import type { Budgets } from './budgets.ts';
import { storeCopy } from './copies.ts';

/** How often what the engine has learned is stored, if it has changed. */
const REFRESH: Seconds = 30;
/** The same while there is news that nothing else in the cluster holds. */
const SOON: Seconds = 2;

/** Keeps the MarketMemory. */
export class Memory {
  private readonly queue: WorkQueue;
  private refresh = REFRESH;
  private last?: { readonly at: Seconds; readonly span: string };

  constructor(
    private readonly context: Pick<Context, 'client' | 'engine' | 'now' | 'report'>,
    private readonly budgets: Pick<Budgets, 'span'>,
  ) {
    this.queue = new WorkQueue(() => this.write(), { onError: (error) => context.report(error) });
  }

  tick(): void {
    const at = this.context.now();
    const { span } = this.budgets;
    const next = { at, span: span.rule === undefined ? '' : JSON.stringify(span) };
    if (next.span === this.last?.span && at - this.last.at < this.refresh) return;
    this.refresh = REFRESH;
    this.last = next;
    this.queue.add(MARKET_NAME);
  }

  /** For the end of a run's step: its job may be deleted at once, and the run must outlive it. */
  storeSoon(): void {
    this.refresh = SOON;
    this.tick();
  }

  flush(): Promise<void> {
    this.queue.add(MARKET_NAME);
    return this.queue.idle();
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private async write(): Promise<void> {
    const { client, engine } = this.context;
    const { start, end, rule } = this.budgets.span;
    const budgetSpan =
      rule === undefined ? undefined : { start: toTimestamp(start), end: toTimestamp(end), rule };
    const spec = { learned: pack(engine.memory()), budgetSpan };
    await storeCopy(client, MEMORIES, { metadata: { name: MARKET_NAME }, spec });
  }
}
