import { sleep } from '../../src/kube/waiting.ts';
import type { Arena } from './arena.ts';
import type { Dice } from './dice.ts';
import { CLUSTER_FAULTS } from './faults/cluster.ts';
import type { Fault } from './faults/fault.ts';
import { NETWORK_FAULTS } from './faults/network.ts';
import { PROCESS_FAULTS, takeOver } from './faults/processes.ts';
import { NAMESPACES, randomJob, submit } from './workload.ts';

const OVERLAPPING = [...NETWORK_FAULTS, ...CLUSTER_FAULTS];

/** Mean pauses, in seconds: between two jobs, two faults that overlap, and two that take turns. */
const PAUSES = { jobs: 2, overlapping: 2, inTurn: 12 };

export interface Takeovers {
  readonly afterKill: number[];
  readonly afterStop: number[];
}

/** Keeps jobs coming, and strikes with faults from shuffled decks, so that every kind has its turn. */
export class Storm {
  /** By name: the faults that hit something. */
  readonly counts = new Map([...PROCESS_FAULTS, ...OVERLAPPING].map(({ name }) => [name, 0]));
  private readonly over = new AbortController();
  private readonly underWay: Promise<void>[] = [];
  private failure?: Error;

  constructor(
    private readonly arena: Arena,
    private readonly dice: Dice,
    private readonly onFault: (name: string) => void,
  ) {}

  get total(): number {
    return [...this.counts.values()].reduce((total, count) => total + count);
  }

  startJobs(): void {
    this.inBackground(this.submitJobs(this.dice.labelled('jobs')));
  }

  /** With jobs running but no other fault, so that these times are the operator's own. */
  async measureTakeovers(rounds: number): Promise<Takeovers> {
    const dice = this.dice.labelled('takeovers');
    const takeovers: Takeovers = { afterKill: [], afterStop: [] };
    for (let round = 0; round < rounds; round++) {
      await sleep(dice.between(2, 4));
      takeovers.afterStop.push(await takeOver(this.arena, 'SIGTERM'));
      await sleep(dice.between(2, 4));
      takeovers.afterKill.push(await takeOver(this.arena, 'SIGKILL'));
    }
    return takeovers;
  }

  /** Resolves once `faults` have hit, and all that were under way are over. */
  async rage(faults: number): Promise<void> {
    this.inBackground(this.strikeInTurn(this.dice.labelled('in turn')));
    const dice = this.dice.labelled('overlapping');
    for (const [fault, own] of this.deal(OVERLAPPING, dice)) {
      this.inBackground(this.strike(fault, own));
      await this.pause(PAUSES.overlapping, dice);
      if (this.total >= faults) this.stop();
    }
    await Promise.all(this.underWay);
    if (this.failure) throw this.failure;
  }

  stop(): void {
    this.over.abort();
  }

  private async submitJobs(dice: Dice): Promise<void> {
    for (let index = 0; !this.over.signal.aborted; index++) {
      await submit(this.arena.api, dice.pick(NAMESPACES) ?? '', `job-${index}`, randomJob(dice));
      await this.pause(PAUSES.jobs, dice);
    }
  }

  private async strikeInTurn(dice: Dice): Promise<void> {
    for (const [fault, own] of this.deal(PROCESS_FAULTS, dice)) {
      await this.strike(fault, own);
      await this.arena.replicas.leader();
      await this.pause(PAUSES.inTurn, dice);
    }
  }

  private async strike({ name, strike }: Fault, dice: Dice): Promise<void> {
    if (!(await strike(this.arena, dice))) return;
    this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
    this.onFault(name);
  }

  /** Each fault gets dice of its own, so what it finds to hit changes no later choice. */
  private *deal(faults: readonly Fault[], dice: Dice): Iterable<[Fault, Dice]> {
    const deck = faults.flatMap((fault) => Array<Fault>(fault.weight ?? 1).fill(fault));
    for (let dealt = 0; ;) {
      for (const fault of dice.shuffled(deck)) {
        if (this.over.signal.aborted) return;
        yield [fault, dice.labelled(dealt++)];
      }
    }
  }

  private pause(mean: number, dice: Dice): Promise<void> {
    return sleep(dice.between(0, 2 * mean), this.over.signal);
  }

  private inBackground(work: Promise<void>): void {
    const onError = (error: unknown): void => {
      this.failure ??= error instanceof Error ? error : new Error(String(error));
      this.stop();
    };
    this.underWay.push(work.catch(onError));
  }
}
