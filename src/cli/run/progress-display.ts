import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { findCondition } from '../../api/conditions.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { formatDuration } from '../../engine/wording.ts';
import { showMoney } from '../output.ts';
import { noticesOf } from '../views/standing.ts';
import { progressLine } from '../views/job.ts';

const ERASE_LINE = '\r\x1b[K';

export interface Screen {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line that is redrawn on a terminal. A log gets a new line for each tenth of the job. */
export class ProgressDisplay {
  private milestone?: string;

  constructor(private readonly screen: Screen) {}

  show(status: ParallelJobStatus): void {
    if (status.phase === undefined) return;
    const { succeeded = 0, tasks = 1, conditions } = status;
    const waiting = `Pending: ${findCondition(conditions, 'Accepted')?.reason ?? 'no answer yet'}`;
    const risk = noticesOf(status)
      .map(({ label }) => `, ${label.toLowerCase()}`)
      .join('');
    const isPending = status.phase === 'Pending';
    const line = isPending ? waiting : progressLine(status) + forecastIn(status) + risk;
    if (this.screen.isTTY) {
      this.screen.write(ERASE_LINE + line.slice(0, (this.screen.columns || Infinity) - 1));
      return;
    }
    const milestone = isPending ? waiting : `${Math.floor((10 * succeeded) / tasks)}${risk}`;
    if (milestone !== this.milestone) this.screen.write(`${line}\n`);
    this.milestone = milestone;
  }

  clear(): void {
    if (this.screen.isTTY) this.screen.write(ERASE_LINE);
  }
}

function forecastIn({ forecast, currency }: ParallelJobStatus): string {
  if (forecast?.cost === undefined) return '';
  const left = Math.max(1, Math.round(parseTimestamp(forecast.finish) - Date.now() / 1000));
  return `, ${formatDuration(left)} to go, about ${showMoney(forecast.cost, currency)}`;
}
