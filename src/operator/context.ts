import type { Logger } from 'winston';
import type { Amendment } from '../engine/answer.ts';
import type { Engine } from '../engine/engine.ts';
import type { Job, Seconds } from '../engine/model.ts';
import type { EngineEvent } from '../engine/protocol.ts';
import type { Client } from '../kube/client.ts';
import type { Events } from '../kube/events.ts';
import type { HeldNamespaces } from '../kube/held-namespaces.ts';
import type { HoldUps } from './hold-ups.ts';
import type { Metrics } from './metrics/metrics.ts';
import type { Settings } from './settings.ts';
import type { Suspects } from './suspects.ts';

/** What every reconciler of one leader shares. */
export interface Context {
  /** Refuses to write once it has stopped leading. */
  readonly client: Client;
  /** The same, for requests that a user is waiting on: they queue behind nothing. */
  readonly urgentClient: Client;
  /** News reaches it through `tell` and `amend` alone. */
  readonly engine: Omit<Engine, 'tell' | 'amend'>;
  readonly events: Events;
  readonly holdUps: HoldUps;
  /** Where our writes keep failing, and why. */
  readonly heldNamespaces: Pick<HeldNamespaces, 'get' | 'list'>;
  readonly log: Logger;
  readonly metrics: Metrics;
  /** Aborts when it stops leading. */
  readonly signal: AbortSignal;
  readonly suspects: Pick<Suspects, 'treatmentOf'>;
  readonly now: () => Seconds;
  readonly settings: () => Settings;
  /** Tells the engine what has happened, and sees that it is then asked what to do. */
  readonly tell: (event: EngineEvent) => void;
  /** The same for an edit of an accepted job. Undefined if the engine has done with the job. */
  readonly amend: (edited: Job) => Amendment | undefined;
  /** Takes every failure. One that shows our picture of the cluster to be false forces a rebuild. */
  readonly report: (error: unknown, about?: Record<string, string>) => void;
}

/** Someone else has written what only the leader writes, so memory must be rebuilt. */
export class OutOfDateError extends Error {
  override readonly name = 'OutOfDateError';
}
