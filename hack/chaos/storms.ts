import { sleep } from '../../src/kube/waiting.ts';
import type { Arena } from './arena.ts';
import { DelayLog } from './delays.ts';
import type { Dice } from './dice.ts';
import { ADOPTION_FAULTS } from './faults/adoption.ts';
import { CLUSTER_FAULTS } from './faults/cluster.ts';
import type { Fault } from './faults/fault.ts';
import { JOB_EDITS } from './faults/job-edits.ts';
import { NETWORK_FAULTS } from './faults/network.ts';
import { PROCESS_FAULTS, takeOver } from './faults/processes.ts';
import { REFUSED_WRITES } from './faults/refused-writes.ts';
import { SETTINGS_FAULTS } from './faults/settings.ts';
import { WEBHOOK_FAULTS } from './faults/webhooks.ts';
import { launchTasks } from './tool.ts';
import { NAMESPACES, randomJob, submit } from './workload.ts';

const OVERLAPPING = [
  ...NETWORK_FAULTS,
  ...CLUSTER_FAULTS,
  ...REFUSED_WRITES,
  ...WEBHOOK_FAULTS,
  ...JOB_EDITS,
  ...SETTINGS_FAULTS,
  ...ADOPTION_FAULTS,
];
const NARROW = OVERLAPPING.filter(({ isNarrow }) => isNarrow);
const WIDE = OVERLAPPING.filter(({ isNarrow }) => !isNarrow);

/** In seconds: how long new faults strike in a storm, and the calm after its last has ended. */
const [STORM, CALM] = [10, 23];
/** Mean pauses, in seconds, before each job, each launch by the tool, and each fault of a deck. */
const PAUSES = { jobs: 1.5, tool: 3, narrow: 1.5, wide: 0.5, process: 4 };

export interface Takeovers {
  readonly afterKill: number[];
  readonly afterStop: number[];
}

/** Each fault comes with dice of its own, so what it finds to hit changes no later choice. */
type Deck = Iterator<[Fault, Dice], never>;

/**
 * Keeps jobs coming, and strikes with faults from shuffled decks, so that every kind has its turn.
 * Those that can delay any job come together in storms. Spread evenly, they would excuse every job.
 */
export class Storms {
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
    void this.inBackground(this.submitJobs(this.dice.labelled('jobs')));
    void this.inBackground(this.runTool(this.dice.labelled('tool')));
  }

  /** With jobs running but no other fault, so that these times are the operator's own. */
  async measureTakeovers(rounds: number): Promise<Takeovers> {
    const dice = this.dice.labelled('takeovers');
    const delays = new DelayLog(this.arena.delays, 'timed takeover');
    const takeovers: Takeovers = { afterKill: [], afterStop: [] };
    for (let round = 0; round < rounds; round++) {
      await sleep(dice.between(2, 4));
      takeovers.afterStop.push(await takeOver(this.arena, 'SIGTERM', delays));
      await sleep(dice.between(2, 4));
      takeovers.afterKill.push(await takeOver(this.arena, 'SIGKILL', delays));
    }
    return takeovers;
  }

  /** Resolves once `faults` have hit, and all that were under way are over. */
  async rage(faults: number): Promise<void> {
    const { signal } = this.over;
    const wide = deal(WIDE, this.dice.labelled('wide'));
    const process = deal(PROCESS_FAULTS, this.dice.labelled('process'));
    const narrow = deal(NARROW, this.dice.labelled('narrow'));
    void this.inBackground(this.strikeTogether(narrow, PAUSES.narrow, signal));
    await sleep(CALM, signal);
    while (!signal.aborted && this.total < faults) {
      await this.inBackground(this.storm(wide, process));
      await sleep(CALM, signal);
    }
    this.stop();
    await Promise.all(this.underWay);
    if (this.failure) throw this.failure;
  }

  stop(): void {
    this.over.abort();
  }

  private async submitJobs(dice: Dice): Promise<void> {
    for (let index = 0; !this.over.signal.aborted; index++) {
      await submit(this.arena.api, dice.pick(NAMESPACES) ?? '', `job-${index}`, randomJob(dice));
      await pause(PAUSES.jobs, dice, this.over.signal);
    }
  }

  private async runTool(dice: Dice): Promise<void> {
    for (let index = 0; !this.over.signal.aborted; index++) {
      await launchTasks(this.arena.api, `tool-${index}`, dice);
      await pause(PAUSES.tool, dice, this.over.signal);
    }
  }

  private async storm(wide: Deck, process: Deck): Promise<void> {
    const end = AbortSignal.timeout(STORM * 1000);
    await Promise.all([
      this.strikeTogether(wide, PAUSES.wide, end),
      this.strikeInTurn(process, end),
    ]);
    // Failed renewals of the Lease may have left nobody leading.
    const delays = new DelayLog(this.arena.delays, 'no leader after a storm');
    await delays.during(() => this.arena.replicas.leader());
  }

  private async strikeTogether(deck: Deck, meanPause: number, end: AbortSignal): Promise<void> {
    const strikes = [];
    while (!end.aborted) {
      const [fault, dice] = deck.next().value;
      strikes.push(this.inBackground(this.strike(fault, dice)));
      await pause(meanPause, dice.labelled('pause'), end);
    }
    await Promise.all(strikes);
  }

  private async strikeInTurn(deck: Deck, end: AbortSignal): Promise<void> {
    while (!end.aborted) {
      const [fault, dice] = deck.next().value;
      await pause(PAUSES.process, dice.labelled('pause'), end);
      await this.strike(fault, dice);
    }
  }

  private async strike({ name, strike }: Fault, dice: Dice): Promise<void> {
    if (!(await strike(this.arena, dice, new DelayLog(this.arena.delays, name)))) return;
    this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
    this.onFault(name);
  }

  /** A failure ends the run, and `rage` throws it. */
  private inBackground(work: Promise<void>): Promise<void> {
    const watched = work.catch((error: unknown) => {
      this.failure ??= error instanceof Error ? error : new Error(String(error));
      this.stop();
    });
    this.underWay.push(watched);
    return watched;
  }
}

function* deal(faults: readonly Fault[], dice: Dice): Deck {
  const cards = faults.flatMap((fault) => Array<Fault>(fault.weight ?? 1).fill(fault));
  for (let dealt = 0; ;) {
    for (const fault of dice.shuffled(cards)) yield [fault, dice.labelled(dealt++)];
  }
}

function pause(mean: number, dice: Dice, signal: AbortSignal): Promise<void> {
  return sleep(dice.between(0, 2 * mean), signal);
}
