import { EventEmitter, once } from 'node:events';
import { CORE, OURS, type Api } from '../api.ts';
import { PROBE, type Change, type Kind, type Resource } from './objects.ts';
import { State } from './state.ts';

export const COLLECTIONS: Record<Kind, string> = {
  job: `${OURS}/paralleljobs`,
  pool: `${OURS}/instancepools`,
  rental: `${OURS}/rentals`,
  period: `${OURS}/accountingperiods`,
  pod: `${CORE}/pods`,
  node: `${CORE}/nodes`,
  namespace: `${CORE}/namespaces`,
};

/** Keeps every write to the kinds that are audited. Start it before any of them is made. */
export class Recorder {
  readonly history: Change[] = [];
  /** The cluster as it is now, give or take the watches' delay. */
  readonly state = new State();
  private readonly news = new EventEmitter();
  private failure?: unknown;

  constructor(private readonly api: Api) {}

  async start(): Promise<void> {
    for (const kind of Object.keys(COLLECTIONS) as Kind[]) {
      const { metadata } = JSON.parse(await this.api.get(COLLECTIONS[kind])) as Resource;
      this.follow(kind, metadata.resourceVersion).catch((error: unknown) => {
        this.failure ??= error;
      });
    }
  }

  async until(holds: (state: State) => boolean): Promise<void> {
    while (!holds(this.state)) await once(this.news, 'change');
  }

  /** A history with a gap proves nothing, so a watch that cannot be resumed ends the run. */
  assertComplete(): void {
    if (this.failure instanceof Error) {
      throw new Error(`The history has a gap: ${this.failure.message}`);
    }
  }

  private async follow(kind: Kind, from: string): Promise<never> {
    for (let version = from; ;) {
      const query = `watch=true&allowWatchBookmarks=true&labelSelector=!${PROBE}&resourceVersion=${version}`;
      for await (const line of this.api.lines(`${COLLECTIONS[kind]}?${query}`)) {
        const { type, object } = JSON.parse(line) as { type: string; object: Resource };
        if (type === 'ERROR') throw new Error(line);
        version = object.metadata.resourceVersion;
        object.metadata.managedFields = undefined;
        if (type === 'BOOKMARK') continue;
        this.record({ kind, type, object, at: Date.now() / 1000 } as Change);
      }
    }
  }

  private record(change: Change): void {
    this.history.push(change);
    this.state.apply(change);
    this.news.emit('change');
  }
}
