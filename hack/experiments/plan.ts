import { BASELINES, type Policy } from '../../src/simulator/policy-names.ts';
import { range } from '../../src/simulator/range.ts';
import type { Arrivals } from '../../src/simulator/workloads/paper.ts';
import type { Margins } from '../../src/simulator/workloads/values.ts';

/** One point of one experiment. */
export interface Setting {
  readonly sizes: 'uniform' | 'google';
  readonly arrivals: Arrivals;
  readonly jobsPerSlot: number;
  readonly slots: number;
  readonly deadlineSlots: number;
  readonly margins: Margins;
  readonly revenueWeight: number;
}

export type Subject = Policy | 'bound';

export interface Trial {
  readonly setting: Setting;
  readonly subject: Subject;
  /** The repeat's number, from 1. All subjects see the same jobs for a seed. */
  readonly seed: number;
}

export interface Scale {
  readonly quick: boolean;
  readonly repeats: number;
  /** The first this many repeats also get the linear program. */
  readonly boundRepeats: number;
  readonly hasTrace: boolean;
}

export const ENGINE_POLICIES = ['paper', 'priced'] as const;
export const DISTRIBUTIONS = ['normal', 'uniform', 'constant'] as const;
export const MARGINS = ['wide', 'thin'] as const;

/** The paper's table of parameters. A quick run keeps both ends of each range, on a tenth of T. */
export class Plan {
  constructor(readonly scale: Scale) {}

  /** EXP1, and with normal arrivals EXP4. */
  byLoad(arrivals: Arrivals): Setting[] {
    return this.steps(2, 3, 9).map((jobsPerSlot) => this.setting({ arrivals, jobsPerSlot }));
  }

  /** EXP2. */
  byDeadline(): Setting[] {
    return this.steps(2, 4, 6).map((deadlineSlots) => this.setting({ deadlineSlots }));
  }

  /** EXP3. */
  byWeight(margins: Margins): Setting[] {
    return this.steps(0, 20, 6).map((share) =>
      this.setting({ margins, revenueWeight: share / 100 }),
    );
  }

  /** EXP5. */
  byPeriod(): Setting[] {
    if (!this.scale.hasTrace) return [];
    return this.steps(60, 20, 13).map((slots) => this.setting({ sizes: 'google', slots }));
  }

  /** Repeat by repeat, so that a run that is cut short has whole repeats to show. */
  trials(): Trial[] {
    const bounded = [...DISTRIBUTIONS.flatMap((each) => this.byLoad(each)), ...this.byDeadline()];
    const all = [...bounded, ...MARGINS.flatMap((each) => this.byWeight(each)), ...this.byPeriod()];
    return range(this.scale.repeats).flatMap((repeat) => {
      const cross = (settings: Setting[], subjects: readonly Subject[]): Trial[] =>
        settings.flatMap((setting) =>
          subjects.map((subject) => ({ setting, subject, seed: repeat + 1 })),
        );
      return [
        ...cross(bounded, repeat < this.scale.boundRepeats ? ['bound'] : []),
        ...cross(all, ENGINE_POLICIES),
        ...cross(this.byPeriod(), BASELINES),
      ];
    });
  }

  private steps(first: number, step: number, count: number): number[] {
    const positions = this.scale.quick ? [0, count - 1] : range(count);
    return positions.map((position) => first + position * step);
  }

  private setting({ slots = 200, ...changes }: Partial<Setting>): Setting {
    return {
      sizes: 'uniform',
      arrivals: 'normal',
      jobsPerSlot: 10,
      slots: this.scale.quick ? slots / 10 : slots,
      deadlineSlots: 6,
      margins: 'wide',
      revenueWeight: 0.5,
      ...changes,
    };
  }
}
