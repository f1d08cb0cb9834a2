import type { Comparison } from '../comparison.ts';
import type { Summary } from '../summary.ts';
import { figureRows, headline, yardstick } from './figures.ts';

export function toText(comparison: Comparison): string {
  const rejections = comparison.results.flatMap(({ summary }) => rejectionLine(summary));
  const paragraphs = [
    [headline(comparison)],
    aligned(figureRows(comparison)),
    rejections,
    [yardstick(comparison)],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

/** Names to the left, figures to the right. */
function aligned(rows: readonly string[][]): string[] {
  const width = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(width(column)) : cell.padStart(width(column));
  return rows.map((row) => row.map(pad).join('  '));
}

function rejectionLine({ policy, rejections }: Summary): string[] {
  const counts = Object.entries(rejections)
    .sort(([, a], [, b]) => b - a)
    .map(([reason, count]) => `${count} ${reason}`);
  return counts.length > 0 ? [`Not served by ${policy}: ${counts.join(', ')}`] : [];
}
