import type { ParallelJobStatus } from '../../../src/api/parallel-job-status.ts';
import { quantile } from '../../../src/engine/lists.ts';
import { monotonic, sleep } from '../../../src/kube/waiting.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { countEffort } from '../effort.ts';
import { job, market, NAMESPACE, pool } from '../manifests.ts';
import { rounded, scaled, type Figure } from '../row.ts';
import { onStand, type Settings, type Stand } from '../stand.ts';
import { inParallel, SENDERS, Submissions } from '../submissions.ts';

const MARKET = [market(), pool({ maxNodes: 50, startupTime: '90s' })];
const JOBS_A_SECOND = 20;

/** Jobs of many sizes and deadlines, all of which the pool can serve. */
function specOf(index: number): object {
  return {
    tasks: 1 + (index % 10),
    taskDuration: `${5 + (index % 7)}m`,
    deadline: `${12 + (index % 13)}h`,
    value: 10 + (index % 17),
  };
}

export async function decisions(settings: Settings): Promise<Figure[]> {
  const count = scaled(2000, settings);
  const { rate, status } = await onStand(settings, (stand) => operatorRate(stand, count));
  const floor = await onStand(settings, (stand) => apiServerRate(stand, count, status));
  return [
    {
      measure: `Decisions a second against the API server's rate, ${count} jobs, ${SENDERS} at a time`,
      value: rate / floor,
      target: { atLeast: 0.4 },
      detail: `${rounded(rate)} against ${rounded(floor)} a second`,
    },
  ];
}

async function operatorRate(
  stand: Stand,
  count: number,
): Promise<{ rate: number; status?: ParallelJobStatus }> {
  await stand.openMarket(MARKET);
  const submissions = await Submissions.on(stand);
  const began = monotonic();
  await inParallel(count, (index) => submissions.submit(specOf(index)));
  await submissions.untilAccepted();
  const rate = count / (monotonic() - began);
  const { status } = await stand.client.get(JOBS, { namespace: NAMESPACE, name: 'job-0' });
  return { rate, status };
}

/** The same jobs with no operator: one create, and one write of a status that the operator wrote. */
async function apiServerRate(
  { client }: Stand,
  count: number,
  status?: ParallelJobStatus,
): Promise<number> {
  // The first request for a new kind waits for the server to set that kind up.
  await client.create(JOBS, job('first', specOf(0)));
  const began = monotonic();
  await inParallel(count, async (index) => {
    const created = await client.create(JOBS, job(`job-${index}`, specOf(index)));
    await client.replaceStatus(JOBS, { ...created, status });
  });
  return count / (monotonic() - began);
}

export function latency(settings: Settings): Promise<Figure[]> {
  return answerTimes(settings, MARKET, specOf);
}

/** The same with as many pools as a cloud has instance types, and jobs of twelve shapes. */
export function pools(settings: Settings): Promise<Figure[]> {
  const shaped = (index: number): object => {
    const cpu = 2 ** (index % 4);
    const requests = { cpu, memory: `${cpu * 2 ** (index % 3)}Gi` };
    const containers = [{ name: 'main', image: 'busybox:1.37', resources: { requests } }];
    return { ...specOf(index), template: { spec: { containers } } };
  };
  return answerTimes(settings, [market(), ...catalog()], shaped);
}

/** Sixty families in ten sizes. A family has 2, 4 or 8 GiB a core, and its own price for a core. */
function catalog(): object[] {
  return Array.from({ length: 60 }, (_, family) => {
    const gibPerCore = 2 ** (1 + (family % 3));
    const perCore = (0.03 + 0.004 * gibPerCore) * (1 + family / 100);
    return [2, 4, 8, 16, 32, 48, 64, 96, 128, 192].map((cpu) => ({
      ...pool({
        pricePerHour: Number((cpu * perCore).toFixed(4)),
        allocatable: { cpu: String(cpu), memory: `${cpu * gibPerCore}Gi` },
        maxNodes: 50,
        startupTime: '90s',
      }),
      metadata: { name: `family${family}-${cpu}` },
    }));
  }).flat();
}

function answerTimes(
  settings: Settings,
  objects: object[],
  specAt: (index: number) => object,
): Promise<Figure[]> {
  const count = scaled(600, settings);
  return onStand(settings, async (stand) => {
    await stand.openMarket(objects);
    const submissions = await Submissions.on(stand);
    const effortSince = await countEffort(stand.cluster);
    // Each is sent on time, however long the others take.
    const send = (_: unknown, index: number): Promise<string> =>
      sleep(index / JOBS_A_SECOND).then(() => submissions.submit(specAt(index)));
    await Promise.all(Array.from({ length: count }, send));
    await submissions.untilAccepted();
    const waits = submissions.waits().map((seconds) => seconds * 1000);
    const settled = quantile(waits.slice(Math.floor(count / 6)), 0.99);
    return [
      {
        measure: `Creation to answer, 99th percentile, ${count} jobs at ${JOBS_A_SECOND} a second`,
        value: quantile(waits, 0.99),
        unit: 'ms',
        target: { atMost: 250 },
        detail: `median ${rounded(quantile(waits, 0.5))} ms; without the first sixth of the jobs, ${rounded(settled)} ms`,
        notes: await effortSince(),
      },
    ];
  });
}
