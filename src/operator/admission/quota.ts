import { podRequests, type SizedPod } from '../../api/pod-requests.ts';
import { parseQuantity } from '../../api/quantity.ts';
import { widest } from '../../engine/cost.ts';
import { sum } from '../../engine/lists.ts';
import type { Resources } from '../../engine/model.ts';
import { meets } from '../../engine/placement/selectors.ts';
import { timesItFits } from '../../engine/resources.ts';
import { formatQuantity } from '../../engine/wording.ts';
import type { Execution } from '../execution/execution.ts';
import type { Quota } from '../kinds.ts';
import type { AdmittedPod } from './dry-run.ts';
import { notYet, type Obstacle, untilRemoved } from '../obstacle.ts';

/** What one pod counts for, by a quota's names for things. */
interface Usage {
  readonly pod: AdmittedPod;
  readonly amounts: Resources;
}

/** The pods that an earlier promise has now, and how many more it may yet have at one time. */
export interface QuotaUse extends Usage {
  readonly active: number;
  readonly coming: number;
}

export function quotaUseOf(execution: Execution): QuotaUse {
  const pod = execution.object.spec.template.spec as unknown as AdmittedPod;
  const active = execution.active.size;
  const makesNoPods =
    execution.end !== undefined || execution.isAdopted || execution.job.isSuspended;
  const width = makesNoPods ? 0 : Math.min(execution.remaining, widest(execution.job));
  return { ...usageOf(pod, execution.job.requests), active, coming: Math.max(0, width - active) };
}

/** How many such pods the namespace's quotas allow at once, beside all that is promised. */
export function quotaWidth(
  pod: AdmittedPod,
  quotas: readonly Quota[],
  promised: readonly QuotaUse[],
): number | Obstacle {
  const usage = usageOf(pod, podRequests(pod));
  let width = Infinity;
  let full: Obstacle | undefined;
  for (const quota of quotas.filter((each) => applies(each, usage))) {
    const rivals = promised.filter((each) => applies(quota, each));
    for (const [resource, limit] of Object.entries(quota.spec?.hard ?? {})) {
      const need = usage.amounts[resource] ?? 0;
      const what = `ResourceQuota ${quota.metadata.name} allows ${limit} of ${resource}`;
      if (timesItFits(parseQuantity(limit), need) < 1) {
        return untilRemoved(
          'QuotaExceeded',
          `${what}, and one task needs ${formatQuantity(need)}.`,
        );
      }
      const room = timesItFits(parseQuantity(limit) - takenOf(quota, resource, rivals), need);
      if (room < 1)
        full ??= notYet('QuotaExceeded', `${what}, which is in use or held for earlier promises.`);
      width = Math.min(width, room);
    }
  }
  return full ?? width;
}

/** A pod that has ended is counted until it is deleted, and so are its ephemeral claims. */
const OUTLASTS_POD = /count\/pods|persistentvolumeclaims|requests\.storage/;

export function countsFinishedPods({ spec }: Quota): boolean {
  return Object.keys(spec?.hard ?? {}).some((resource) => OUTLASTS_POD.test(resource));
}

export function isAboutFinishedPods({ reason, message }: Obstacle): boolean {
  return reason === 'QuotaExceeded' && OUTLASTS_POD.test(message);
}

/** A quota's status lags, so it may not yet count pods that we have just made. */
function takenOf(quota: Quota, resource: string, rivals: readonly QuotaUse[]): number {
  const ours = (pods: 'active' | 'coming'): number =>
    sum(rivals, (rival) => rival[pods] * (rival.amounts[resource] ?? 0));
  return (
    Math.max(parseQuantity(quota.status?.used?.[resource] ?? 0), ours('active')) + ours('coming')
  );
}

function usageOf(pod: AdmittedPod, requests: Resources): Usage {
  const amounts: Record<string, number> = { ...requests, pods: 1, 'count/pods': 1 };
  for (const [name, amount] of Object.entries(requests)) amounts[`requests.${name}`] = amount;
  for (const [name, amount] of Object.entries(limitsOf(pod))) amounts[`limits.${name}`] = amount;
  for (const [name, amount] of claimsOf(pod)) amounts[name] = (amounts[name] ?? 0) + amount;
  return { pod, amounts };
}

/** Claims are made after their pod, so a dry run says nothing of them. */
function claimsOf({ volumes = [] }: AdmittedPod): [resource: string, amount: number][] {
  return volumes.flatMap(({ ephemeral }) => {
    const claim = ephemeral?.volumeClaimTemplate?.spec;
    if (!claim) return [];
    const storage = parseQuantity(claim.resources?.requests?.storage ?? 0);
    const ofClass =
      claim.storageClassName && `${claim.storageClassName}.storageclass.storage.k8s.io/`;
    const prefixes = ofClass ? ['', ofClass] : [''];
    return [
      ['count/persistentvolumeclaims', 1],
      ...prefixes.flatMap((prefix): [string, number][] => [
        [`${prefix}persistentvolumeclaims`, 1],
        [`${prefix}requests.storage`, storage],
      ]),
    ];
  });
}

/** Limits add up as requests do, and a limit without a request counts as one. */
function limitsOf(pod: AdmittedPod): Resources {
  const onlyLimits = <T extends SizedPod['containers'][number]>(part: T): T => ({
    ...part,
    resources: { requests: part.resources?.limits },
  });
  return podRequests({
    ...onlyLimits(pod),
    containers: pod.containers.map(onlyLimits),
    initContainers: pod.initContainers?.map(onlyLimits),
  });
}

function applies({ spec }: Quota, usage: Usage): boolean {
  const scopes = (spec?.scopes ?? []).map((scopeName) => ({ scopeName, operator: 'Exists' }));
  return [...scopes, ...(spec?.scopeSelector?.matchExpressions ?? [])].every(
    ({ scopeName, ...requirement }) =>
      meets({ key: scopeName, ...requirement }, scopeOf(usage, scopeName)),
  );
}

/** The pod's value for a scope; unset if it is outside it. */
function scopeOf({ pod, amounts }: Usage, scope: string): string | undefined {
  if (scope === 'PriorityClass') return pod.priorityClassName || undefined;
  const terminates = pod.activeDeadlineSeconds !== undefined;
  const isBestEffort = !amounts.cpu && !amounts.memory;
  const within: Record<string, boolean> = {
    Terminating: terminates,
    NotTerminating: !terminates,
    BestEffort: isBestEffort,
    NotBestEffort: !isBestEffort,
  };
  return within[scope] ? scope : undefined;
}
