// What happens to a workflow tool's pods in particular.
import { sleep } from '../../../src/kube/waiting.ts';
import { CORE } from '../api.ts';
import type { Arena } from '../arena.ts';
import { hasEnded, hasStopped, isToolsPod } from '../audit/objects.ts';
import type { DelayLog } from '../delays.ts';
import type { Dice } from '../dice.ts';
import type { Call } from '../proxy.ts';
import { jobsIn, NAMESPACES } from '../workload.ts';
import { deletePod, takeAway } from './cluster.ts';
import { alone, type Fault } from './fault.ts';

/** In seconds: how long a fault waits for a pod to be placed. */
const PATIENCE = 10;

/** Holds back the patch that lifts a gate, until the node that it names has gone. */
async function nodeIsLostBeforeBinding(arena: Arena, _: Dice, delays: DelayLog): Promise<boolean> {
  let isLost = Promise.resolve(false);
  const loseNode = async ({ body }: Call): Promise<boolean> => {
    const nodes = arena.recorder.state.now('node');
    const node = nodes.find(({ metadata }) => body.includes(`"${metadata.name}"`));
    return node !== undefined && delays.during(() => takeAway(arena, node));
  };
  await arena.proxy.set({
    seconds: PATIENCE,
    most: 1,
    catches: ({ method, body }) =>
      method === 'PATCH' && body.includes('schedulingGates') && body.includes('matchFields'),
    treat: (placement) => {
      isLost = loseNode(placement).finally(placement.forward);
    },
  });
  return isLost;
}

async function toolDeletesPod(arena: Arena, dice: Dice): Promise<boolean> {
  const pods = arena.recorder.state.now('pod').filter(isToolsPod);
  const pod = dice.pick(pods.filter((each) => !hasStopped(each)));
  return pod !== undefined && deletePod(arena, pod);
}

async function adoptedJobIsDeleted({ api, recorder }: Arena, dice: Dice): Promise<boolean> {
  const job = dice.pick(
    recorder.state.now('job').filter((each) => each.spec.adopted && !hasEnded(each)),
  );
  return job !== undefined && api.delete(`${jobsIn(job.metadata.namespace)}/${job.metadata.name}`);
}

async function labelIsRemoved({ api }: Arena, dice: Dice): Promise<boolean> {
  const namespace = `${CORE}/namespaces/${dice.pick(NAMESPACES) ?? ''}`;
  const label = (value: string | null): Promise<boolean> =>
    api.patch(namespace, { metadata: { labels: { 'paralleljob.dev/adopt': value } } });
  await label(null);
  await sleep(dice.between(0, 5));
  return label('true');
}

export const ADOPTION_FAULTS: Fault[] = [
  { name: "node lost before an adopted pod's binding", weight: 3, strike: nodeIsLostBeforeBinding },
  { name: 'adopted pod deleted by its tool', isNarrow: true, strike: toolDeletesPod },
  { name: 'adopted job deleted', isNarrow: true, strike: adoptedJobIsDeleted },
  { name: "namespace's label removed", isNarrow: true, strike: alone('label', labelIsRemoved) },
];
