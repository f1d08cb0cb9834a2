import { sleep } from '../../../src/kube/waiting.ts';
import { eventually } from '../../tools/wait.ts';
import { CORE } from '../api.ts';
import type { Arena } from '../arena.ts';
import { hasStopped, isToolsPod, JOB_UID, labelOf, POOL } from '../audit/objects.ts';
import {
  SIMULATED_DURATION,
  SIMULATED_OUTCOME,
  TAKEN_AWAY,
  type Pod,
  type Resource,
} from '../audit/objects.ts';
import { now, type DelayLog } from '../delays.ts';
import type { Dice } from '../dice.ts';
import type { Call } from '../proxy.ts';
import { GPU_JOB, jobsIn, liveJobs, randomJob, submit } from '../workload.ts';
import type { Fault } from './fault.ts';

const RACERS = 50;
/** In seconds: how long a fault waits for the moment that it needs. */
const PATIENCE = 10;
const LATECOMER_SECONDS = 3;
const BY_A_FAULT = { metadata: { annotations: { [TAKEN_AWAY]: 'true' } } };
const WARNINGS = [
  'aws-node-termination-handler/spot-itn',
  'cloud.google.com/impending-node-termination',
];

function nodePath({ metadata }: Resource): string {
  return `${CORE}/nodes/${metadata.name}`;
}

function podPath({ metadata: { namespace = '', name } }: Pod): string {
  return `${CORE}/namespaces/${namespace}/pods/${name}`;
}

export async function takeAway({ api }: Arena, node: Resource): Promise<boolean> {
  await api.patch(nodePath(node), BY_A_FAULT);
  return api.delete(nodePath(node));
}

export async function deletePod({ api }: Arena, pod: Pod): Promise<boolean> {
  if (isToolsPod(pod)) await api.patch(podPath(pod), BY_A_FAULT);
  return api.delete(podPath(pod));
}

async function nodeVanishes(arena: Arena, dice: Dice, delays: DelayLog): Promise<boolean> {
  const node = dice.pick(arena.recorder.state.now('node'));
  return node !== undefined && delays.during(() => takeAway(arena, node));
}

/** Some notices are too short for a task to stop in. */
async function spotNodeIsReclaimed(arena: Arena, dice: Dice, delays: DelayLog): Promise<boolean> {
  const { state } = arena.recorder;
  const isSpot = (node: Resource): boolean =>
    state.poolCalled(labelOf(node, POOL))?.spec.capacityType === 'spot';
  const unwarned = state
    .now('node')
    .filter(({ spec }) => !spec?.taints?.some(({ key }) => WARNINGS.includes(key)));
  const node = dice.pick(unwarned.filter(isSpot));
  if (!node) return false;
  const taints = [...(node.spec?.taints ?? []), { key: dice.pick(WARNINGS), effect: 'NoSchedule' }];
  const { resourceVersion } = node.metadata;
  const warning = { metadata: { resourceVersion }, spec: { taints } };
  if (!(await arena.api.patch(nodePath(node), warning))) return false;
  await delays.during(async () => {
    await sleep(dice.between(0.2, 8));
    await takeAway(arena, node);
  });
  return true;
}

/** Some recover before the operator gives up on them, and some after. */
async function nodeGoesNotReady(
  { api, recorder }: Arena,
  dice: Dice,
  delays: DelayLog,
): Promise<boolean> {
  const node = dice.pick(recorder.state.now('node'));
  if (!node) return false;
  const conditions = [{ type: 'Ready', status: 'False', reason: 'KubeletNotReady' }];
  // kwok leaves a node that is never to start as it is, and makes any other Ready again.
  const setOutcome = (outcome: string | null): Promise<boolean> =>
    api.patch(nodePath(node), { metadata: { annotations: { [SIMULATED_OUTCOME]: outcome } } });
  const from = now();
  await setOutcome('never-start');
  const struck = await api.patch(`${nodePath(node)}/status`, { status: { conditions } });
  await sleep(dice.between(1, 12));
  await setOutcome(null);
  await eventually(() => {
    const taints = recorder.state.named('node', node.metadata.name)?.spec?.taints ?? [];
    if (taints.some(({ key }) => key.endsWith('/not-ready'))) throw new Error('It stays NotReady');
  });
  delays.since(from);
  return struck;
}

async function podIsEvicted(
  { api, recorder }: Arena,
  dice: Dice,
  delays: DelayLog,
): Promise<boolean> {
  const pod = dice.pick(recorder.state.now('pod').filter((each) => !hasStopped(each)));
  if (!pod) return false;
  const metadata = { name: pod.metadata.name };
  const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata };
  return delays.during(() => api.create(`${podPath(pod)}/eviction`, eviction), {
    job: labelOf(pod, JOB_UID),
  });
}

/**
 * Deletes pods the moment that they finish, which is before their job's status says so. It delays
 * nobody by itself: an operator that is watching has seen them finish.
 */
async function finishedPodsAreDeleted(arena: Arena): Promise<boolean> {
  const { recorder } = arena;
  let awaited = recorder.state.now('pod').filter((pod) => !hasStopped(pod));
  let deleted = false;
  for (let look = 0; look < 150 && awaited.length > 0; look++) {
    await sleep(0.02);
    awaited = awaited.map((pod) => recorder.state.last('pod', pod.metadata.uid) ?? pod);
    for (const pod of awaited.filter(hasStopped)) if (await deletePod(arena, pod)) deleted = true;
    awaited = awaited.filter((pod) => !hasStopped(pod));
  }
  return deleted;
}

async function jobIsCreatedAgain({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const { namespace = '', name } = dice.pick(liveJobs(recorder.state))?.metadata ?? {};
  if (name === undefined || !(await api.delete(`${jobsIn(namespace)}/${name}`))) return false;
  const spec = randomJob(dice);
  for (let waited = 0; waited < PATIENCE; waited += 0.1) {
    if (await submit(api, namespace, name, spec)) return true;
    await sleep(0.1);
  }
  return false;
}

/** Holds back the operator's cordon of an idle node, and binds a task's pod there first. */
async function podIsBoundBeforeRelease(
  { api, proxy }: Arena,
  _: Dice,
  delays: DelayLog,
): Promise<boolean> {
  let bound = Promise.resolve(false);
  const bindFirst = async (cordon: Call): Promise<boolean> => {
    const metadata = {
      generateName: 'latecomer-',
      labels: { [JOB_UID]: 'latecomer' },
      annotations: { [SIMULATED_DURATION]: `${LATECOMER_SECONDS}s` },
    };
    const containers = [{ name: 'main', image: 'busybox:1.37' }];
    const spec = { nodeName: cordon.url.split('/').at(-1), containers };
    const pods = `${CORE}/namespaces/default/pods`;
    const isBound = await api.create(pods, { metadata, spec }).finally(cordon.forward);
    // Until it has gone, the node keeps another from being rented in its place.
    await delays.during(() => sleep(LATECOMER_SECONDS));
    return isBound;
  };
  await proxy.set({
    seconds: PATIENCE,
    most: 1,
    catches: ({ method, body }) => method === 'PATCH' && body.includes('"unschedulable":true'),
    treat: (cordon) => {
      bound = bindFirst(cordon);
    },
  });
  return bound;
}

async function jobsRace({ api }: Arena, dice: Dice): Promise<boolean> {
  const race = dice.whole(0, 1e9).toString(36);
  const names = Array.from({ length: RACERS }, (_, index) => `race-${race}-${index}`);
  await Promise.all(names.map((name) => submit(api, 'default', name, GPU_JOB)));
  return true;
}

export const CLUSTER_FAULTS: Fault[] = [
  { name: 'node vanishes', weight: 2, strike: nodeVanishes },
  { name: 'spot node reclaimed after a warning', weight: 3, strike: spotNodeIsReclaimed },
  { name: 'node goes NotReady', weight: 2, strike: nodeGoesNotReady },
  { name: 'pod evicted', weight: 3, isNarrow: true, strike: podIsEvicted },
  {
    name: 'finished pods deleted early',
    weight: 3,
    isNarrow: true,
    strike: finishedPodsAreDeleted,
  },
  { name: 'job deleted and created again', weight: 2, isNarrow: true, strike: jobIsCreatedAgain },
  { name: 'pod bound just before a release', weight: 2, strike: podIsBoundBeforeRelease },
  { name: `${RACERS} jobs race for the last capacity`, isNarrow: true, strike: jobsRace },
];
