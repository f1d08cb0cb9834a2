import type { Logger } from 'winston';
import type { Engine } from '../engine/engine.ts';
import type { Seconds } from '../engine/model.ts';
import type { Client } from '../kube/client.ts';
import type { Events } from '../kube/events.ts';
import type { Metrics } from './metrics/metrics.ts';
import type { Settings } from './settings.ts';

/** What every reconciler of one leader shares. */
export interface Context {
  /** Refuses to write once it has stopped leading. */
  readonly client: Client;
  /** The same, for requests that a user is waiting on: they queue behind nothing. */
  readonly urgentClient: Client;
  readonly engine: Engine;
  readonly events: Events;
  readonly log: Logger;
  readonly metrics: Metrics;
  /** Aborts when it stops leading. */
  readonly signal: AbortSignal;
  readonly now: () => Seconds;
  readonly settings: () => Settings;
  /** Says that the engine has been told something, and may now have work to hand out. */
  readonly replan: () => void;
  /** Takes every failure. One that shows our picture of the cluster to be false forces a rebuild. */
  readonly report: (error: unknown, about?: Record<string, string>) => void;
}

/** Someone else has written what only the leader writes, so memory must be rebuilt. */
export class OutOfDateError extends Error {
  override readonly name = 'OutOfDateError';
}
