import { readFileSync } from 'node:fs';
import type { RunningOperator } from '../cluster/operator.ts';
import { eventually } from '../tools/wait.ts';

const MIB = 2 ** 20;

/** The most resident memory that the process has ever had, in MiB, as Linux reports it. */
export function peakMemory({ pid }: RunningOperator): number {
  const [, kib] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8')) ?? [];
  return (Number(kib) * 1024) / MIB;
}

/** In MiB, after a full garbage collection. Needs heap-probe.mjs in the process. */
export function liveHeap(operator: RunningOperator): Promise<number> {
  const readings = (): string[] => operator.logs().match(/(?<="liveHeapBytes":)\d+/g) ?? [];
  const earlier = readings().length;
  process.kill(operator.pid, 'SIGUSR2');
  return eventually(() => {
    const bytes = readings()[earlier];
    if (bytes === undefined) throw new Error('The operator has not reported its heap');
    return Number(bytes) / MIB;
  });
}

/** A rebuild starts from an empty heap, and so would hide a leak. */
export async function assertNeverRebuilt(operator: RunningOperator): Promise<void> {
  const [, builds] = /^paralleljob_rebuilds_total (\d+)/m.exec(await operator.metrics()) ?? [];
  if (builds !== '1') throw new Error(`The operator has built its state ${builds} times`);
}

/** Our own series only: Node's come and go with the kinds of handle that are open. */
export async function countSeries(operator: RunningOperator): Promise<number> {
  return (await operator.metrics()).match(/^paralleljob_/gm)?.length ?? 0;
}
