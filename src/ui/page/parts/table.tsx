import type { ComponentChildren, VNode } from 'preact';
import { PAGE_SIZE } from '../../protocol.ts';
import { number } from '../format.ts';
import { changeQuery } from '../location.ts';
import { Button } from './button.tsx';

export interface Column<Row> {
  readonly title: ComponentChildren;
  readonly cell: (row: Row) => ComponentChildren;
  readonly style?: 'number' | 'wide';
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  /** Keeps the keyboard's focus on a row that moves. */
  readonly keyOf?: (row: Row) => string | undefined;
}

export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): VNode {
  return (
    <div class="table" role="group" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ title, style }) => (
              <th class={style}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf?.(row)}>
              {columns.map(({ title, cell, style }) => (
                <td class={style} data-title={typeof title === 'string' ? title : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Pager({ page, matching }: { page: number; matching: number }): VNode | null {
  if (matching <= PAGE_SIZE) return null;
  const last = Math.min((page + 1) * PAGE_SIZE, matching);
  const turn = (text: string, to: number, isAtEnd: boolean): VNode => (
    <Button isDisabled={isAtEnd} onClick={() => changeQuery({ page: to })}>
      {text}
    </Button>
  );
  return (
    <nav class="pager" aria-label="Pages">
      <span class="muted">
        {number(page * PAGE_SIZE + 1)} to {number(last)} of {number(matching)}
      </span>
      {turn('Previous', page - 1, page === 0)}
      {turn('Next', page + 1, last === matching)}
    </nav>
  );
}
