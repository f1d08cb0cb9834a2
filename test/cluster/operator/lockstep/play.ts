import winston from 'winston';
import { audit, looseEnds } from '../../../../hack/chaos/audit/audit.ts';
import { Dice } from '../../../../hack/chaos/dice.ts';
import { MARKETS } from '../../../../src/operator/kinds.ts';
import { Metrics } from '../../../../src/operator/metrics/metrics.ts';
import { Leader } from '../../../../src/operator/leader.ts';
import { Suspects } from '../../../../src/operator/suspects.ts';
import { OPERATOR_NAMESPACE } from '../../../support/index.ts';
import { Tenant } from '../workbench.ts';
import { Kubelet } from './kubelet.ts';
import { Turns } from './turns.ts';
import { Wire } from './wire.ts';

export const START = Date.UTC(2030, 0, 1);
/** In seconds, as are all times here. */
const LONGEST_TAKEOVER = 15;
const CALM = 3;
const MARKET = { slot: '1s', margin: { perTask: '5s', share: 0 } };

const metrics = new Metrics();

export interface Scenario {
  seed?: number;
  market?: object;
  pool?: object;
  /** What the tenant does, and when. */
  script: [number, (tenant: Tenant, play: Play) => unknown][];
  /** Called just before each of the operator's writes. See `Wire`. */
  atWrite?: (request, index: number, play: Play) => unknown;
  /** Called each time that the reconcilers have stopped, before the next ones start. */
  whileDown?: (play: Play) => unknown;
  /** What is unfinished by then is left to the auditor. */
  limit?: number;
}

/** One run of the reconcilers through a scenario, on an empty cluster and a virtual clock. */
export class Play {
  readonly dice;
  readonly turns;
  readonly wire;
  readonly tenant;
  readonly errors = [];
  terms = 0;
  private readonly log = winston.createLogger({ silent: true });
  private readonly suspects = new Suspects();
  private leader;
  private isOver = false;

  constructor(
    private readonly scenario: Scenario,
    readonly journal,
    server,
  ) {
    const dice = (this.dice = new Dice(String(scenario.seed ?? 1)));
    const turns = (this.turns = new Turns(START, dice));
    const atWrite = (request, index) => scenario.atWrite?.(request, index, this);
    this.wire = new Wire({ server, journal, turns, dice, atWrite, stop: () => this.crash() });
    this.tenant = new Tenant(journal.client, 'default');
    this.log.error = (...line) => this.errors.push(line);
    const kubelet = new Kubelet(journal, turns);
    journal.listeners.add((change) => kubelet.notice(change));
  }

  get writes() {
    return this.wire.writes;
  }

  /** What the chaos run's auditor has against this play, and any error that was logged. */
  get violations() {
    return [...audit(this.journal.changes), ...this.errors];
  }

  /** As it was last seen. */
  job(name) {
    return this.journal.state.ever('job').findLast(({ metadata }) => metadata.name === name);
  }

  get rentals() {
    return this.journal.state.ever('rental');
  }

  async run() {
    const { market, pool, script } = this.scenario;
    const spec = { ...MARKET, ...market };
    await this.journal.client.create(MARKETS, { metadata: { name: 'default' }, spec });
    await this.tenant.addPool({ startupTime: '2s', ...pool });
    for (const [at, act] of script) this.turns.after(at, () => act(this.tenant, this));
    this.turns.after(Math.max(...script.map(([at]) => at)), () => this.endWhenCalm());
    this.lead();
    await this.turns.runUntil(() => this.isOver && !this.leader);
  }

  /** No write leaves after this, and new reconcilers start from nothing a few seconds later. */
  crash() {
    this.leader.end();
  }

  private lead() {
    const { wire: transport, log } = this;
    const options = { namespace: OPERATOR_NAMESPACE, plainJobs: false, election: { leads: true } };
    this.terms++;
    this.leader = new Leader({ ...options, transport, log, metrics, suspects: this.suspects });
    void this.leader.run().then(() => {
      this.leader = undefined;
      this.turns.after(0, () => this.scenario.whileDown?.(this));
      this.turns.after(this.dice.between(0, LONGEST_TAKEOVER), () => this.lead());
    });
  }

  private endWhenCalm(calm = 0) {
    const { limit = 600 } = this.scenario;
    this.isOver = calm > CALM || Date.now() > START + limit * 1000;
    const isCalm = this.leader?.isAtWork && looseEnds(this.journal.state).length === 0;
    if (this.isOver) this.leader?.end();
    else this.turns.after(1, () => this.endWhenCalm(isCalm ? calm + 1 : 0));
  }
}
