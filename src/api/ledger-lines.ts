// What LedgerPages and Statements hold. Amounts are in the period's currency, and times in RFC 3339.
import type { AccountingPeriodStatus } from './accounting-period.ts';
import { pack, unpack } from './packed.ts';

/** A job that was rejected or has ended, as its owner may see it. */
export interface JobLine {
  readonly type: 'job';
  readonly uid: string;
  readonly namespace: string;
  readonly name: string;
  /** Those that the Market's `bookedLabels` listed, and those that name its run and pipeline. */
  readonly labels?: Readonly<Record<string, string>>;
  readonly phase: 'Rejected' | 'Succeeded' | 'Failed';
  /** Why it was rejected, or how it ended. */
  readonly reason: string;
  readonly decidedAt: string;
  readonly promisedBy?: string;
  readonly completionTime?: string;
  readonly tasks?: number;
  readonly succeeded?: number;
  /** Whether it was done by its deadline. */
  readonly satisfied: boolean;
  /** Unset if it was rejected, or ended by its own or its owner's doing. */
  readonly promise?: 'kept' | 'broken';
  readonly value?: number;
  readonly price?: number;
  readonly paid: number;
  /** What it counts for against a budget. */
  readonly committed: number;
  /** Never in a Statement. */
  readonly seller?: SellerFigures;
}

export interface SellerFigures {
  /** The worth of the node time that the job used, with no markup. */
  readonly cost: number;
  readonly costByPool?: Readonly<Record<string, number>>;
  /** The part of `cost` that fell on existing nodes, which is booked as rent. */
  readonly existingRent?: Readonly<Record<string, number>>;
  readonly bestRevenue: number;
}

/** The billing steps of one node that began in the period. */
export interface RentLine {
  readonly type: 'rent';
  readonly rental: string;
  readonly pool: string;
  readonly until: string;
  readonly rent: number;
  readonly seconds: number;
}

/** Totals that have no lines of their own: an earlier release booked them, or their pages were lost. */
export interface CarriedLine extends Pick<AccountingPeriodStatus, 'namespaces' | 'pools'> {
  readonly type: 'carried';
  /** The last moment that these totals may cover. */
  readonly until: string;
  /** Entries in them whose job or Rental did not yet say that it was booked. */
  readonly receipts?: readonly string[];
}

export type Line = JobLine | RentLine | CarriedLine;

export function packLines(lines: readonly Line[]): string {
  return pack(JSON.stringify(lines));
}

/** The lines of a LedgerPage or a Statement. */
export function linesOf({ spec }: { spec: { lines: string } }): Line[] {
  return JSON.parse(unpack(spec.lines)) as Line[];
}

type JobCounts = Record<
  'submitted' | 'accepted' | 'satisfied' | 'promisesKept' | 'promisesBroken',
  number
>;

/** What one job adds to each count of jobs. */
export function countsOf({ phase, satisfied, promise }: JobLine): JobCounts {
  return {
    submitted: 1,
    accepted: Number(phase !== 'Rejected'),
    satisfied: Number(satisfied),
    promisesKept: Number(promise === 'kept'),
    promisesBroken: Number(promise === 'broken'),
  };
}
