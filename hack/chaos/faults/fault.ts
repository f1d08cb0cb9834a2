import type { Arena } from '../arena.ts';
import type { DelayLog } from '../delays.ts';
import type { Dice } from '../dice.ts';

export interface Fault {
  readonly name: string;
  /** How many cards it has in its deck. Default: 1. */
  readonly weight?: number;
  /** It can delay one job at most, so it may strike between storms too. */
  readonly isNarrow?: boolean;
  /** Resolves when the fault is over. False if it found nothing to hit, and so does not count. */
  readonly strike: (arena: Arena, dice: Dice, delays: DelayLog) => Promise<boolean>;
}
