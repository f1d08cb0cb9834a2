import type { ModelData } from 'highs';

/** A variable, by its column, and its coefficient. */
export type Coefficient = readonly [column: number, coefficient: number];

/** A linear program over non-negative variables, built row by row. */
export class Program {
  private readonly columnUpper: number[] = [];
  private readonly rowLower: number[] = [];
  private readonly rowUpper: number[] = [];
  private readonly starts = [0];
  private readonly indices: number[] = [];
  private readonly values: number[] = [];

  variable(most = Infinity): number {
    return this.columnUpper.push(most) - 1;
  }

  atMost(terms: readonly Coefficient[], most: number): void {
    this.row(terms, -Infinity, most);
  }

  /** A new variable that equals the sum of `terms`, which is thereby held to be non-negative. */
  total(terms: readonly Coefficient[], most = Infinity): number {
    const total = this.variable(most);
    this.row([...terms, [total, -1]], 0, 0);
    return total;
  }

  /** The cost of each column when the sum of `gains` is maximised. */
  costs(gains: readonly Coefficient[]): Float64Array {
    const costs = new Float64Array(this.columnUpper.length);
    for (const [column, gain] of gains) costs[column] = (costs[column] ?? 0) - gain;
    return costs;
  }

  /** In the solver's form, which minimises. */
  toModel(gains: readonly Coefficient[]): ModelData {
    const { starts, indices, values, rowLower, rowUpper } = this;
    const size = { numCols: this.columnUpper.length, numRows: rowUpper.length };
    return {
      ...size,
      colCost: this.costs(gains),
      colLower: new Float64Array(size.numCols),
      colUpper: this.columnUpper,
      rowLower,
      rowUpper,
      matrix: { format: 'csr', ...size, starts, indices, values },
    };
  }

  private row(terms: readonly Coefficient[], least: number, most: number): void {
    for (const [column, coefficient] of terms) {
      if (coefficient === 0) continue;
      this.indices.push(column);
      this.values.push(coefficient);
    }
    this.starts.push(this.indices.length);
    this.rowLower.push(least);
    this.rowUpper.push(most);
  }
}

export function scaled(terms: readonly Coefficient[], factor: number): Coefficient[] {
  return terms.map(([column, coefficient]) => [column, coefficient * factor]);
}
