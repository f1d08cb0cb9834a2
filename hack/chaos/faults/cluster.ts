import { sleep } from '../../../src/kube/waiting.ts';
import { CORE } from '../api.ts';
import type { Arena } from '../arena.ts';
import { hasEnded, hasStopped, isAccepted, JOB_UID, TAKEN_AWAY } from '../audit/objects.ts';
import type { Pod, Resource } from '../audit/objects.ts';
import type { Dice } from '../dice.ts';
import type { Call } from '../proxy.ts';
import { GPU_JOB, jobsIn, NAMESPACES, randomJob, submit } from '../workload.ts';
import type { Fault } from './fault.ts';

/** kwok leaves a node with this outcome as it is, and makes any other Ready again. */
const OUTCOME = 'simulated.paralleljob.dev/outcome';
const RACERS = 50;
/** In seconds: how long a fault waits for the moment that it needs. */
const PATIENCE = 20;

function nodePath({ metadata }: Resource): string {
  return `${CORE}/nodes/${metadata.name}`;
}

function podPath({ metadata: { namespace = '', name } }: Pod): string {
  return `${CORE}/namespaces/${namespace}/pods/${name}`;
}

async function nodeVanishes({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const node = dice.pick(recorder.state.now('node'));
  if (!node) return false;
  await api.patch(nodePath(node), { metadata: { annotations: { [TAKEN_AWAY]: 'true' } } });
  return api.delete(nodePath(node));
}

/** Some recover before the operator gives up on them, and some after. */
async function nodeGoesNotReady({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const node = dice.pick(recorder.state.now('node'));
  if (!node) return false;
  const conditions = [{ type: 'Ready', status: 'False', reason: 'KubeletNotReady' }];
  await api.patch(nodePath(node), { metadata: { annotations: { [OUTCOME]: 'never-start' } } });
  const struck = await api.patch(`${nodePath(node)}/status`, { status: { conditions } });
  await sleep(dice.between(1, 12));
  await api.patch(nodePath(node), { metadata: { annotations: { [OUTCOME]: null } } });
  return struck;
}

async function podIsEvicted({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const pod = dice.pick(recorder.state.now('pod').filter((each) => !hasStopped(each)));
  if (!pod) return false;
  const metadata = { name: pod.metadata.name };
  const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata };
  return api.create(`${podPath(pod)}/eviction`, eviction);
}

/** Deletes pods the moment that they finish, which is before their job's status says so. */
async function finishedPodsAreDeleted({ api, recorder }: Arena): Promise<boolean> {
  let awaited = recorder.state.now('pod').filter((pod) => !hasStopped(pod));
  let deleted = false;
  for (let look = 0; look < 150 && awaited.length > 0; look++) {
    await sleep(0.02);
    awaited = awaited.map((pod) => recorder.state.last('pod', pod.metadata.uid) ?? pod);
    for (const pod of awaited.filter(hasStopped))
      if (await api.delete(podPath(pod))) deleted = true;
    awaited = awaited.filter((pod) => !hasStopped(pod));
  }
  return deleted;
}

async function jobIsCreatedAgain({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const candidates = recorder.state.now('job').filter((job) => {
    const { namespace = '', deletionTimestamp } = job.metadata;
    return (
      NAMESPACES.includes(namespace) && !deletionTimestamp && isAccepted(job) && !hasEnded(job)
    );
  });
  const { namespace = '', name } = dice.pick(candidates)?.metadata ?? {};
  if (name === undefined || !(await api.delete(`${jobsIn(namespace)}/${name}`))) return false;
  const spec = randomJob(dice);
  for (let waited = 0; waited < PATIENCE; waited += 0.1) {
    if (await submit(api, namespace, name, spec)) return true;
    await sleep(0.1);
  }
  return false;
}

/** Holds back the operator's cordon of an idle node, and binds a task's pod there first. */
async function podIsBoundBeforeRelease({ api, proxy }: Arena): Promise<boolean> {
  let bound = Promise.resolve(false);
  const bindFirst = async (cordon: Call): Promise<boolean> => {
    const metadata = {
      generateName: 'latecomer-',
      labels: { [JOB_UID]: 'latecomer' },
      annotations: { 'simulated.paralleljob.dev/duration': '3s' },
    };
    const containers = [{ name: 'main', image: 'busybox:1.37' }];
    const spec = { nodeName: cordon.url.split('/').at(-1), containers };
    return api
      .create(`${CORE}/namespaces/default/pods`, { metadata, spec })
      .finally(cordon.forward);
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
  { name: 'node goes NotReady', weight: 2, strike: nodeGoesNotReady },
  { name: 'pod evicted', weight: 3, strike: podIsEvicted },
  { name: 'finished pods deleted early', weight: 3, strike: finishedPodsAreDeleted },
  { name: 'job deleted and created again', weight: 2, strike: jobIsCreatedAgain },
  { name: 'pod bound just before a release', weight: 2, strike: podIsBoundBeforeRelease },
  { name: `${RACERS} jobs race for the last capacity`, strike: jobsRace },
];
