import type { MeterReading } from '../engine/protocol.ts';
import { fromMicros, fromMicrosByName, toMicros, toMicrosByName } from './money.ts';
import type { ParallelJobStatus } from './parallel-job-status.ts';
import { parseTimestamp, toTimestamp } from './timestamp.ts';

type CostStatus = Pick<ParallelJobStatus, 'cost' | 'costByPool' | 'existingRent' | 'meter'>;

export function toCostStatus({
  cost,
  costByPool,
  existingRent,
  running,
}: MeterReading): CostStatus {
  return {
    cost: fromMicros(cost),
    costByPool: fromMicrosByName(costByPool),
    existingRent: fromMicrosByName(existingRent),
    meter: running && {
      readAt: toTimestamp(running.at),
      sharedNodes: running.loads.size > 0 ? Object.fromEntries(running.loads) : undefined,
    },
  };
}

/** Earlier releases stored no `meter`, and no cost of running pods. Those then pay from their start. */
export function toMeterReading({
  cost = 0,
  costByPool,
  existingRent,
  meter,
}: CostStatus): MeterReading {
  return {
    cost: toMicros(cost),
    costByPool: toMicrosByName(costByPool),
    existingRent: toMicrosByName(existingRent),
    running: meter && {
      at: parseTimestamp(meter.readAt),
      loads: new Map(Object.entries(meter.sharedNodes ?? {})),
    },
  };
}
