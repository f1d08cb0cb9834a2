import { ACCOUNTING_PERIOD } from './accounting-period.ts';
import { INSTANCE_POOL } from './instance-pool.ts';
import type { Kind } from './kind.ts';
import { MARKET } from './market.ts';
import { PARALLEL_JOB } from './parallel-job.ts';
import { RENTAL } from './rental.ts';

export const KINDS: readonly Kind<unknown>[] = [
  PARALLEL_JOB,
  INSTANCE_POOL,
  MARKET,
  RENTAL,
  ACCOUNTING_PERIOD,
];
