/** Where a reason is given. */
export type Occasion = 'accepted' | 'pending' | 'rejected' | 'risk' | 'ended' | 'pool' | 'rental';

export interface ReasonEntry {
  readonly occasion: Occasion;
  readonly meaning: string;
  /** What the reader can do about it, where anything needs doing. */
  readonly remedy?: string;
}
