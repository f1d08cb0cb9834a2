import type { Run } from '../jobs/run.ts';

export interface Result {
  /** The pod's key. */
  readonly pod: string;
  readonly node?: string;
}

/** Attempts that have ended, but are not yet in their job's stored status. */
export class Results {
  private readonly byRun = new Map<Run, Set<Result>>();
  private readonly pods = new Set<string>();

  constructor(private readonly onRecorded: (pod: string) => void) {}

  add(run: Run, result: Result): void {
    this.byRun.set(run, (this.byRun.get(run) ?? new Set<Result>()).add(result));
    this.pods.add(result.pod);
  }

  awaits(pod: string): boolean {
    return this.pods.has(pod);
  }

  /** The runs that must be saved before this node may go, or before the operator stops. */
  runsOn(node?: string): Run[] {
    const isThere = (result: Result): boolean =>
      node === undefined || (result.node ?? node) === node;
    return [...this.byRun].filter(([, results]) => [...results].some(isThere)).map(([run]) => run);
  }

  /** Results that come in while `save` is under way wait for the next one. */
  async record(run: Run, save: () => Promise<void>): Promise<void> {
    const results = [...(this.byRun.get(run) ?? [])];
    await save();
    const left = this.byRun.get(run);
    for (const result of results) {
      left?.delete(result);
      if (this.pods.delete(result.pod)) this.onRecorded(result.pod);
    }
    if (left?.size === 0) this.byRun.delete(run);
  }
}
