/** In milliseconds. A terminal's line is redrawn often; a log gets a line now and then. */
const TERMINAL_INTERVAL = 500;
const LOG_INTERVAL = 10_000;

const CLEAR_LINE = '\r\x1b[K';

/** Says how far a long run has come. A short one shows nothing. */
export class Progress {
  private shownAt: number;

  constructor(
    private readonly stream: { isTTY?: boolean; write(text: string): unknown },
    private readonly clock: () => number = () => performance.now(),
  ) {
    this.shownAt = clock();
  }

  /** A step with no `share` is always shown, since nothing can be shown while it lasts. */
  show(step: string, share?: number): void {
    const { isTTY } = this.stream;
    const isDue = this.clock() - this.shownAt >= (isTTY ? TERMINAL_INTERVAL : LOG_INTERVAL);
    if (share !== undefined && !isDue) return;
    this.shownAt = this.clock();
    const text = share === undefined ? `${step}...` : `${step}: ${Math.floor(100 * share)}%`;
    this.stream.write(isTTY ? CLEAR_LINE + text : `${text}\n`);
  }

  end(): void {
    if (this.stream.isTTY) this.stream.write(CLEAR_LINE);
  }
}
