import type { Resources, Seconds } from './model.ts';

/** Buy a node. Report back with `nodeReady`, `purchaseFailed` or `nodeGone`. */
export interface RentNode {
  readonly type: 'rent';
  readonly node: string;
  readonly pool: string;
}

/** Give back an idle node. It counts against `maxNodes` until `nodeGone`. */
export interface ReleaseNode {
  readonly type: 'release';
  readonly node: string;
}

/** Run a task. It holds its seat until `taskFinished` or `taskAborted`. */
export interface StartTask {
  readonly type: 'start';
  readonly job: string;
  readonly index: number;
  readonly node: string;
  /** Half-open; divisible jobs only. */
  readonly items?: readonly [number, number];
  /** The job's own estimate for this task on this node, with no margin. */
  readonly duration: Seconds;
}

/**
 * Stop a task that has overrun into room that another promise needs. Report `taskAborted` once it
 * is gone; it runs again, and that is no retry.
 */
export interface EvictTask {
  readonly type: 'evict';
  readonly job: string;
  readonly index: number;
}

/** A job's promise has come into doubt, or out of it. Sent on each change. */
export interface ReportRisk {
  readonly type: 'risk';
  readonly job: string;
  readonly atRisk: boolean;
  /** Unset while no plan can be made at all. */
  readonly expectedBy?: Seconds;
}

export type Action = RentNode | ReleaseNode | StartTask | EvictTask | ReportRisk;

/** A node that the engine did not rent in this life: an existing one, or one found on restart. */
export interface FoundNode {
  readonly id: string;
  readonly pool: string;
  /** When its billing began. */
  readonly rentedAt: Seconds;
  readonly state: 'starting' | 'ready' | 'releasing';
  /** The room for our tasks, where it differs from the pool's. */
  readonly allocatable?: Resources;
}

/** How far an accepted job had come when the engine last knew of it. */
export interface Progress {
  /** Indexes that need not run again, as inclusive ranges. */
  readonly done: readonly (readonly [number, number])[];
  readonly running: readonly { index: number; node: string; startedAt: Seconds }[];
}

export interface TaskRef {
  readonly job: string;
  readonly index: number;
}
