import type { Arena } from '../arena.ts';
import type { Dice } from '../dice.ts';

export interface Fault {
  readonly name: string;
  /** How many cards it has in its deck. Default: 1. */
  readonly weight?: number;
  /** Resolves when the fault is over. False if it found nothing to hit, and so does not count. */
  readonly strike: (arena: Arena, dice: Dice) => Promise<boolean>;
}
