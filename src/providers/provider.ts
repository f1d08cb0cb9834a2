import type { ProviderSpec } from '../api/providers.ts';
import type { Reason } from '../api/reasons.ts';
import type { CapacityType, Labels, Resources, Seconds } from '../engine/model.ts';

/** One node to rent. Its name is stored before the first call, and makes every call repeatable. */
export interface Order<Settings = ProviderSpec> {
  readonly name: string;
  readonly pool: string;
  /** The pool's settings at the time of purchase: a later edit must not hide what was bought. */
  readonly provider: Settings;
  readonly capacityType: CapacityType;
  readonly allocatable: Resources;
  readonly startupTime: Seconds;
  /** The pool's `spec.labels`. */
  readonly labels?: Labels;
  /** The pool's zones, and the one of them that the work needs. */
  readonly zones?: readonly string[];
  readonly zone?: string;
  /** What earlier looks have found. A Node that refuses our labels is followed by these. */
  readonly nodeName?: string;
  readonly providerID?: string;
}

export interface Observation {
  /**
   * - `starting`: ordered, but there is no usable Node yet.
   * - `joined`: its Node is ready for tasks.
   * - `leaving`: lost or on its way out, at our wish or not, and still billed.
   * - `gone`: no machine of ours exists under this name.
   */
  readonly state: 'starting' | 'joined' | 'leaving' | 'gone';
  readonly nodeName?: string;
  /** What holds it up or took it away, in the provider's own words. */
  readonly detail?: string;
  /** The cloud's name for the machine. Once there is one, the machine costs money. */
  readonly providerID?: string;
  /** The provider is sure that it has not yet asked its cloud for a machine. */
  readonly isUnlaunched?: boolean;
  /** Why the Node could not be labelled or tainted. */
  readonly refusal?: string;
}

/** Something of ours that a provider holds. */
export interface Holding {
  readonly name: string;
  readonly pool: string;
}

/** A condition on another project's object. */
export interface ForeignCondition {
  readonly type: string;
  readonly status: string;
  readonly message?: string;
}

/** A way of renting nodes. It remembers nothing: any call may come first, or twice. */
export interface Provider<Settings> {
  /** Throws a `MisconfiguredError` if such an order could not succeed. Buys nothing. */
  check(order: Order<Settings>): Promise<void>;
  /** Buys one node, unless one is held under this name. A name is not used again once gone. */
  rent(order: Order<Settings>): Promise<void>;
  /** The Node's name, where a purchase that succeeds has made that Node already. */
  nodeNameOf?(order: Order<Settings>): string | undefined;
  /** Reads afresh how the order stands, and marks its Node as ours when that appears. */
  observe(order: Order<Settings>): Promise<Observation>;
  /** Sets the end of exactly this node in motion. It has ended when `observe` says `gone`. */
  release(order: Order<Settings>): Promise<void>;
  /** All that is ours where these settings point, whichever pool it was bought for. */
  holdings(settings: Settings): Promise<Holding[]>;
}

/** Nothing was bought, and asking again at once would not help. */
export class PurchaseError extends Error {}

export class NoCapacityError extends PurchaseError {
  override readonly name = 'NoCapacityError';
}

export class MisconfiguredError extends PurchaseError {
  override readonly name = 'MisconfiguredError';

  constructor(
    readonly reason: Reason,
    message: string,
  ) {
    super(message);
  }
}
