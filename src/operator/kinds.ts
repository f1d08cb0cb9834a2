import type { V1ResourceQuota } from '@kubernetes/client-node';
import { ACCOUNTING_PERIOD, type AccountingPeriod } from '../api/accounting-period.ts';
import { INSTANCE_POOL, type InstancePool } from '../api/instance-pool.ts';
import { MARKET, type MarketObject } from '../api/market.ts';
import { PARALLEL_JOB, type ParallelJob } from '../api/parallel-job.ts';
import { type Rental, RENTAL } from '../api/rental.ts';
import { coreKind, type Kind, type Metadata, type Stored } from '../kube/kinds.ts';

/** One of our kinds as the API server returns it, with a UID and a version. */
type Served<T> = Omit<T, 'metadata'> & { metadata: Metadata };

export type ServedJob = Served<ParallelJob>;
export type ServedRental = Served<Rental>;
export type ServedPeriod = Served<AccountingPeriod>;
export type ServedPool = Served<InstancePool>;
export type ServedMarket = Served<MarketObject>;
export type Quota = Stored<V1ResourceQuota>;

export const JOBS: Kind<ServedJob> = PARALLEL_JOB;
export const RENTALS: Kind<ServedRental> = RENTAL;
export const PERIODS: Kind<ServedPeriod> = ACCOUNTING_PERIOD;
export const POOLS: Kind<ServedPool> = INSTANCE_POOL;
export const MARKETS: Kind<ServedMarket> = MARKET;
export const QUOTAS: Kind<Quota> = coreKind('ResourceQuota', 'resourcequotas');
