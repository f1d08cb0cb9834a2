import { type Selector, ZONE } from '../../engine/placement/rules.ts';
import { isObstacle, notYet, type Obstacle } from '../obstacle.ts';
import {
  domainsOf,
  type Filter,
  NODE_NAME,
  type PodSpec,
  type PodToPlace,
  requiring,
  type Rules,
  type Surroundings,
} from './filter.ts';
import { inWords, selectorsOf } from './node-affinity.ts';
import type { Claim, Storage, StorageClass, Volume } from './storage.ts';

const DEFAULT_CLASS = 'storageclass.kubernetes.io/is-default-class';
const NO_PROVISIONER = 'kubernetes.io/no-provisioner';
const UNREAD = 'Its claims were not looked up: they are assumed to exist and to be shareable.';

type ClaimRef = NonNullable<NonNullable<PodSpec['volumes']>[number]['persistentVolumeClaim']>;

export const volumes: Filter = (pod, around) => {
  const { storage } = around;
  if (storage === undefined)
    return claimsOf(pod.spec).length > 0 ? [{ notes: [UNREAD], isLeftOut: true }] : [];
  const rules = ephemeralVolumes(pod.spec, storage);
  for (const ref of claimsOf(pod.spec)) {
    const claim = storage.claims.get(`${pod.namespace}/${ref.claimName}`);
    if (!claim || claim.metadata.deletionTimestamp) {
      const state = claim ? 'is being deleted' : 'does not exist';
      return notYet('ClaimUnavailable', `PersistentVolumeClaim ${ref.claimName} ${state}.`);
    }
    for (const found of [locationOf(claim, pod, storage), sharingOf(claim, ref, pod, around)]) {
      if (isObstacle(found)) return found;
      rules.push(...found);
    }
  }
  return rules;
};

export function claimsOf({ volumes: all = [] }: PodSpec): ClaimRef[] {
  return all.flatMap(({ persistentVolumeClaim }) => persistentVolumeClaim ?? []);
}

/** Where the claim's volume is, or could be made. */
function locationOf(claim: Claim, pod: PodToPlace, storage: Storage): Rules[] | Obstacle {
  const { name } = claim.metadata;
  const { volumeName = '', storageClassName = '' } = claim.spec ?? {};
  const volume = claim.status?.phase === 'Bound' ? storage.volumes.get(volumeName) : undefined;
  if (volume) return [reachable(`the volume of claim ${name}`, nodesOf(volume))];

  const storageClass = volumeName ? undefined : storage.classes.get(storageClassName);
  if (storageClass?.volumeBindingMode !== 'WaitForFirstConsumer') {
    return notYet('ClaimUnavailable', `PersistentVolumeClaim ${name} is not bound to a volume.`);
  }
  const selectors = nodesForNewVolume(storageClass, storage);
  // The first pod decides where the volume will be, so the rest must be planned beside it.
  const keys = new Set(selectors?.flat().map(({ key }) => (isZone(key) ? ZONE : key)));
  const own = Object.entries(pod.labels).map(([key, value]) => ({
    key,
    operator: 'In',
    values: [value],
  }));
  const affinity = [...keys].map((topologyKey) => ({
    selector: own,
    namespaces: [pod.namespace],
    topologyKey,
  }));
  return [reachable(`the StorageClass of claim ${name}`, selectors), { affinity }];
}

/** Who else may use the claim meanwhile, by its access modes. */
function sharingOf(
  claim: Claim,
  { claimName, readOnly }: ClaimRef,
  { namespace }: PodToPlace,
  around: Surroundings,
): Rules[] | Obstacle {
  const modes = claim.status?.accessModes ?? claim.spec?.accessModes ?? [];
  const isRead = modes.includes('ReadOnlyMany') && (readOnly || !modes.includes('ReadWriteOnce'));
  if (isRead || modes.includes('ReadWriteMany')) return [];
  const id = `${namespace}/${claimName}`;
  const users = around
    .pods('claims')
    .filter((other) => other.namespace === namespace)
    .filter((other) => claimsOf(other.spec).some((ref) => ref.claimName === claimName));
  if (modes.includes('ReadWriteOncePod')) {
    const inUse = `PersistentVolumeClaim ${claimName} is ReadWriteOncePod, and another pod uses it.`;
    return users.length > 0
      ? notYet('ClaimUnavailable', inUse)
      : [{ volumes: [{ id, per: 'pod' }] }];
  }
  const rules: Rules[] = [{ volumes: [{ id, per: 'node' }] }];
  if (users.length === 0) return rules;
  const source = `the ReadWriteOnce claim ${claimName}, which another pod has mounted`;
  const values = domainsOf(users, NODE_NAME);
  return [...rules, requiring(source, { key: NODE_NAME, operator: 'In', values })];
}

/** Each pod gets its own, so only the class can limit where it runs. */
function ephemeralVolumes({ volumes: all = [] }: PodSpec, storage: Storage): Rules[] {
  const isDefault = ({ metadata }: StorageClass): boolean =>
    metadata.annotations?.[DEFAULT_CLASS] === 'true';
  return all.flatMap(({ name, ephemeral }) => {
    if (!ephemeral) return [];
    const className = ephemeral.volumeClaimTemplate?.spec.storageClassName;
    const storageClass =
      className === undefined
        ? storage.classes.list().find(isDefault)
        : storage.classes.get(className);
    if (!storageClass) return [];
    return reachable(`the StorageClass of volume ${name}`, allowedBy(storageClass));
  });
}

/** Undefined means any node, here and below. */
function nodesForNewVolume(storageClass: StorageClass, storage: Storage): Selector[] | undefined {
  if (storageClass.provisioner !== NO_PROVISIONER) return allowedBy(storageClass);
  const isOffered = ({ spec, status }: Volume): boolean =>
    spec?.storageClassName === storageClass.metadata.name && status?.phase === 'Available';
  return storage.volumes
    .list()
    .filter(isOffered)
    .flatMap((volume) => nodesOf(volume) ?? [[]]);
}

function allowedBy({ allowedTopologies = [] }: StorageClass): Selector[] | undefined {
  if (allowedTopologies.length === 0) return undefined;
  return allowedTopologies.map(({ matchLabelExpressions = [] }) =>
    matchLabelExpressions.map(({ key, values }) => ({ key, operator: 'In', values })),
  );
}

function nodesOf({ spec, metadata }: Volume): Selector[] | undefined {
  const required = spec?.nodeAffinity?.required;
  if (required) return selectorsOf(required.nodeSelectorTerms);
  // Older volumes state their zones only in a label.
  const zones = metadata.labels?.[ZONE]?.split('__');
  return zones && [[{ key: ZONE, operator: 'In', values: zones }]];
}

/** A CSI driver's own zone label comes only with the node, so the standard one may stand for it. */
function reachable(what: string, selectors: readonly Selector[] | undefined): Rules {
  if (selectors === undefined) return {};
  const standard = selectors
    .filter((selector) => selector.some(({ key }) => key !== ZONE && isZone(key)))
    .map((selector) => selector.map((each) => (isZone(each.key) ? { ...each, key: ZONE } : each)));
  const source = `${what}: ${inWords(selectors) || 'no volume is available'}`;
  return { nodes: [{ selectors: [...selectors, ...standard], source }] };
}

function isZone(key: string): boolean {
  return key.endsWith('/zone');
}
