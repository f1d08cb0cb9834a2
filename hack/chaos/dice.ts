import { createHash } from 'node:crypto';

/** Seeded choices. Dice with different labels are independent, so timing cannot mix them up. */
export class Dice {
  private throws = 0;

  constructor(private readonly seed: string) {}

  labelled(label: string | number): Dice {
    return new Dice(`${this.seed}/${label}`);
  }

  between(least: number, most: number): number {
    const digest = createHash('sha256').update(`${this.seed}#${this.throws++}`).digest();
    return least + (most - least) * (digest.readUInt32BE() / 2 ** 32);
  }

  whole(least: number, most: number): number {
    return Math.floor(this.between(least, most + 1));
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  shuffled<T>(items: Iterable<T>): T[] {
    const drawn = [...items].map((item) => ({ item, rank: this.between(0, 1) }));
    return drawn.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
  }

  pick<T>(items: Iterable<T>): T | undefined {
    return this.shuffled(items)[0];
  }
}
