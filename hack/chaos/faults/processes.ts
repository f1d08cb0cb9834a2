import { monotonic, sleep } from '../../../src/kube/waiting.ts';
import { CORE } from '../api.ts';
import { createNamespace, type Arena } from '../arena.ts';
import type { DelayLog } from '../delays.ts';
import type { Dice } from '../dice.ts';
import { PERIOD_SECONDS, randomJob, submit } from '../workload.ts';
import type { Fault } from './fault.ts';

/** Ends the leader. Returns the seconds from the signal until the standby is at work. */
export async function takeOver(
  { replicas }: Arena,
  signal: 'SIGKILL' | 'SIGTERM',
  delays: DelayLog,
): Promise<number> {
  const leader = await replicas.leader();
  const began = monotonic();
  const ended = replicas.end(leader, signal);
  const [at] = await Promise.all([delays.during(() => replicas.leader()).then(monotonic), ended]);
  await replicas.replenish();
  return at - began;
}

/** It wakes once its successor has been at work for a while, believing what it believed before. */
async function leaderIsPaused({ replicas }: Arena, dice: Dice, delays: DelayLog): Promise<boolean> {
  await replicas.pauseDuring(await replicas.leader(), async () => {
    await delays.during(() => replicas.leader());
    await sleep(dice.between(0, 3));
  });
  return true;
}

/** The probe records how much longer the scheduler and the controllers take to come back. */
async function apiServerRestarts(
  { cluster, replicas }: Arena,
  _: Dice,
  delays: DelayLog,
): Promise<boolean> {
  await delays.during(() => cluster.restartApiServer().then(() => replicas.leader()));
  return true;
}

async function namespaceIsDeleted(arena: Arena, dice: Dice, delays: DelayLog): Promise<boolean> {
  const { api, recorder, replicas } = arena;
  const namespace = `doomed-${dice.whole(0, 1e9).toString(36)}`;
  await createNamespace(api, namespace);
  for (const name of ['a', 'b', 'c', 'd']) await submit(api, namespace, name, randomJob(dice));
  const hasPods = (): boolean =>
    recorder.state.now('pod').some(({ metadata }) => metadata.namespace === namespace);
  for (let waited = 0; waited < 10 && !hasPods(); waited += 0.1) await sleep(0.1);

  await delays.during(async () => {
    await replicas.endAll(eitherSignal(dice));
    await api.delete(`${CORE}/namespaces/${namespace}`);
    // The namespace controller waits five seconds before it begins.
    await sleep(dice.between(6, 8));
    await replicas.replenish();
    await replicas.leader();
  });
  return true;
}

async function restartAcrossPeriodEnd(
  { replicas }: Arena,
  dice: Dice,
  delays: DelayLog,
): Promise<boolean> {
  const lead = dice.between(0.2, 2);
  await sleep(PERIOD_SECONDS - ((Date.now() / 1000 + lead) % PERIOD_SECONDS));
  await delays.during(async () => {
    await Promise.all([replicas.endAll(eitherSignal(dice)), sleep(lead)]);
    await replicas.replenish();
    await replicas.leader();
  });
  return true;
}

function leaderGets(signal: 'SIGKILL' | 'SIGTERM'): Fault['strike'] {
  return (arena, _, delays) => takeOver(arena, signal, delays).then(() => true);
}

function eitherSignal(dice: Dice): 'SIGKILL' | 'SIGTERM' {
  return dice.chance(0.5) ? 'SIGKILL' : 'SIGTERM';
}

/** These take turns, since each needs both replicas and the API server to begin with. */
export const PROCESS_FAULTS: Fault[] = [
  { name: 'kill -9', weight: 2, strike: leaderGets('SIGKILL') },
  { name: 'clean stop', strike: leaderGets('SIGTERM') },
  { name: 'leader paused until replaced', strike: leaderIsPaused },
  { name: 'API server restart', strike: apiServerRestarts },
  { name: 'namespace deleted with the operator down', strike: namespaceIsDeleted },
  { name: "restart across a period's end", strike: restartAcrossPeriodEnd },
];
