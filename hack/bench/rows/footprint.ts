import { NODES, PODS, type Kind } from '../../../src/kube/kinds.ts';
import { monotonic } from '../../../src/kube/waiting.ts';
import { JOBS, RENTALS } from '../../../src/operator/kinds.ts';
import { assertNeverRebuilt, countSeries, liveHeap, peakMemory } from '../gauges.ts';
import { market, pool, template } from '../manifests.ts';
import { rounded, scaled, type Figure } from '../row.ts';
import { onStand, type Settings, type Stand } from '../stand.ts';
import { inParallel, Submissions } from '../submissions.ts';

const RUNNING = { fieldSelector: 'status.phase=Running' };
/** For tasks of an hour: none can wait for another to end. */
const NO_TIME_TO_WAIT = '2h';

export function pods(settings: Settings): Promise<Figure[]> {
  const tasks = scaled(1000, settings);
  return onStand(settings, async (stand) => {
    const operator = await stand.openMarket([market(), pool({ maxNodes: 500 })]);
    const [submissions, running] = [await Submissions.on(stand), await stand.watch(PODS, RUNNING)];
    await submissions.submit({
      tasks,
      taskDuration: '1h',
      deadline: NO_TIME_TO_WAIT,
      promise: 'Earliest',
    });
    await submissions.untilAccepted();
    await stand.until('every pod running', () => running.size === tasks);
    return [
      {
        measure: `Peak memory, ${tasks} pods`,
        value: peakMemory(operator),
        unit: 'MiB',
        target: { atMost: 200 },
        detail: `${rounded(await liveHeap(operator))} MiB of live heap`,
      },
    ];
  });
}

/** Each task takes a whole node for an hour, so one job in twenty runs and the others wait. */
const FLEET_JOB = {
  tasks: 1,
  taskDuration: '1h',
  template: template(8),
  deadline: '72h',
  value: 100,
};

export function fleet(settings: Settings): Promise<Figure[]> {
  const [jobs, maxNodes] = [scaled(10_000, settings), scaled(500, settings)];
  return onStand(settings, async (stand) => {
    const first = await stand.openMarket([market(), pool({ maxNodes })]);
    const [submissions, running] = [await Submissions.on(stand), await stand.watch(PODS, RUNNING)];
    await inParallel(jobs, (index) =>
      submissions.submit(
        index < maxNodes ? { ...FLEET_JOB, deadline: NO_TIME_TO_WAIT } : FLEET_JOB,
      ),
    );
    await submissions.untilAccepted();
    await stand.until('every node at work', () => running.size === maxNodes);
    await submissions.untilHeld();
    const [peak, heap] = [peakMemory(first), await liveHeap(first)];

    await stand.stopOperator(first);
    await submissions.submit(FLEET_JOB);
    const began = monotonic();
    const second = await stand.launchOperator();
    await submissions.untilAccepted();
    const restart = monotonic() - began;
    const peakAgain = peakMemory(second);
    return [
      {
        measure: `Peak memory, ${jobs} live jobs on ${maxNodes} nodes`,
        value: Math.max(peak, peakAgain),
        unit: 'MiB',
        target: { atMost: 400 },
        detail: `${rounded(peak)} MiB taking them in, ${rounded(peakAgain)} after a restart; ${rounded(heap)} MiB of live heap`,
      },
      {
        measure: 'Restart with those jobs',
        value: restart,
        unit: 's',
        target: { atMost: 15 },
        detail: 'from starting the process to the answer for a new job',
      },
    ];
  });
}

const PASSING_AT_ONCE = 200;
const PASSING_JOB = {
  tasks: 1,
  taskDuration: '1s',
  deadline: '24h',
  value: 1,
  ttlSecondsAfterFinished: 0,
  template: template(1, '0s'),
};

/** Every other job cannot meet its deadline, so that both ways out are taken. */
function passingJob(index: number): object {
  return index % 2 === 0 ? PASSING_JOB : { ...PASSING_JOB, taskDuration: '25h' };
}

/** The first jobs are not counted: they compile the code, and fill the engine's bounded samples. */
export function churn(settings: Settings): Promise<Figure[]> {
  const [warmUp, jobs] = [scaled(1000, settings), scaled(10_000, settings)];
  return onStand(settings, async (stand) => {
    const operator = await stand.openMarket([
      market({ retention: { rentals: '1s' } }),
      pool({ maxNodes: 20, billing: { increment: '15s', minimum: '0s' } }),
    ]);
    const submissions = await Submissions.on(stand);
    const comeAndGo = async (count: number): Promise<{ heap: number; series: number }> => {
      const pass = (index: number): Promise<void> => submissions.passThrough(passingJob(index));
      await inParallel(count, pass, PASSING_AT_ONCE);
      await stand.until('an empty cluster', () => isEmpty(stand), 1000);
      return { heap: await liveHeap(operator), series: await countSeries(operator) };
    };
    const [before, after] = [await comeAndGo(warmUp), await comeAndGo(jobs)];
    await assertNeverRebuilt(operator);
    return [
      {
        measure: `Live heap after ${jobs} jobs have come and gone, against before`,
        value: after.heap / before.heap,
        target: { atMost: 1.1 },
        detail: `${rounded(after.heap)} against ${rounded(before.heap)} MiB; ${submissions.rejected} of all ${warmUp + jobs} jobs were rejected`,
      },
      {
        measure: 'Metric series gained by then',
        value: after.series - before.series,
        target: { atMost: 0 },
        detail: `${after.series} against ${before.series}`,
      },
    ];
  });
}

async function isEmpty({ client }: Stand): Promise<boolean> {
  for (const kind of [NODES, RENTALS, PODS, JOBS] as Kind[]) {
    if ((await client.list(kind)).length > 0) return false;
  }
  return true;
}
