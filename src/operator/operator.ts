import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { KINDS } from '../api/kinds.ts';
import { OPERATOR_NAME } from '../api/names.ts';
import type { Seconds } from '../engine/model.ts';
import { Client } from '../kube/client.ts';
import { Election } from '../kube/election.ts';
import { messageOf } from '../kube/errors.ts';
import { backOff, monotonic, sleep } from '../kube/waiting.ts';
import { Term, type TermOptions } from './term.ts';

/** How long a clean stop may take to store what is only in memory. */
const FLUSH_LIMIT: Seconds = 1;
/** Terms that end sooner than this follow each other with a growing pause. */
const SHORT_TERM: Seconds = 30;
const LONGEST_PAUSE: Seconds = 5;
const OBSTACLE_FADES: Seconds = 5;

/** One replica: it stands by until it holds the Lease, and works for as long as it does. */
export class Operator {
  private readonly client: Client;
  private readonly identity = `${process.env.POD_NAME ?? hostname()}_${randomUUID()}`;
  private readonly stopping = new AbortController();
  /** Why it cannot campaign. A lasting cause is stated again and again; one that has passed fades. */
  private obstacle?: { readonly cause: string; readonly until: Seconds } = {
    cause: 'starting',
    until: Infinity,
  };
  private term?: Term;

  constructor(private readonly options: Omit<TermOptions, 'election'>) {
    this.client = new Client(options.transport);
  }

  /** Why the replica is not ready, if it is not. One that stands by is ready. */
  unready(): string | undefined {
    if (this.stopping.signal.aborted) return 'stopping';
    if (this.term) return this.term.isAtWork ? undefined : 'reading the cluster';
    return this.obstacle && monotonic() < this.obstacle.until ? this.obstacle.cause : undefined;
  }

  /** Resolves after `stop`, once the Lease is free for another replica. */
  async run(): Promise<void> {
    const { signal } = this.stopping;
    const { namespace, log } = this.options;
    while (await this.untilInstalled()) {
      // The first look at the Lease decides whether this replica stands by or has yet to read.
      this.obstacle = { cause: 'starting', until: monotonic() + 1 };
      const onError = (error: unknown): void =>
        this.cannotStart(`cannot use the Lease: ${messageOf(error)}`);
      const election = new Election(this.client, {
        namespace,
        name: OPERATOR_NAME,
        identity: this.identity,
        onError,
      });
      if (await election.acquire(signal)) {
        log.info('leading', { identity: this.identity });
        await this.lead(election);
        if (!signal.aborted) log.warn('no longer leading');
      }
      await election.release();
    }
  }

  async stop(): Promise<void> {
    const { term } = this;
    this.stopping.abort();
    const flushed = new AbortController();
    await Promise.race([term?.flush(), sleep(FLUSH_LIMIT, flushed.signal)]);
    flushed.abort();
    term?.end();
  }

  private async lead(election: Election): Promise<void> {
    const { signal } = this.stopping;
    void election.lost.then(() => this.term?.end());
    for (let shortTerms = 0; election.leads && !signal.aborted;) {
      const began = monotonic();
      this.term = new Term({ ...this.options, election });
      await this.term.run();
      shortTerms = monotonic() - began < SHORT_TERM ? shortTerms + 1 : 0;
      await sleep(backOff(shortTerms, LONGEST_PAUSE), signal);
    }
    this.term = undefined;
  }

  /** False if the replica is stopped first. */
  private async untilInstalled(): Promise<boolean> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const obstacle = await this.missingKind().catch(messageOf);
      if (obstacle === undefined) return true;
      this.cannotStart(obstacle);
      await sleep(1, signal);
    }
    return false;
  }

  private async missingKind(): Promise<string | undefined> {
    for (const { apiVersion, kind, plural, namespaced } of KINDS) {
      if (await this.client.serves({ apiVersion, kind, plural, namespaced })) continue;
      return `the cluster has no CRD for ${kind}: run "pjob crds | kubectl apply --server-side -f -"`;
    }
    return undefined;
  }

  private cannotStart(cause: string): void {
    if (cause !== this.obstacle?.cause) this.options.log.warn('waiting', { error: cause });
    this.obstacle = { cause, until: monotonic() + OBSTACLE_FADES };
  }
}
