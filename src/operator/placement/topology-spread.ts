import { HOSTNAME } from '../../engine/placement/rules.ts';
import { selectsPod } from '../../engine/placement/selectors.ts';
import type { Filter, Rules } from './filter.ts';
import { apartFrom, having, podTermOf } from './pod-affinity.ts';

/**
 * The scheduler cannot spread pods that are each pinned to one node, so the plan must. It spreads
 * over one key evenly. For any other, one pod to a domain is within every `maxSkew`.
 */
export const topologySpread: Filter = (pod, around) => {
  const rules: Rules[] = [];
  let isSpread = false;
  for (const constraint of pod.spec.topologySpreadConstraints ?? []) {
    const { topologyKey: key, whenUnsatisfiable, minDomains = 1, nodeAffinityPolicy } = constraint;
    if (whenUnsatisfiable !== 'DoNotSchedule') continue;
    const term = podTermOf(constraint, pod, around);
    rules.push(having(key));
    if (!selectsPod(term, pod)) {
      rules.push({
        notes: [`Its spread over ${key} does not select its own pods, and is not planned.`],
        isLeftOut: true,
      });
    } else if (isSpread || key === HOSTNAME || minDomains > 1 || nodeAffinityPolicy === 'Ignore') {
      const notes = [
        `Its spread over ${key} is planned conservatively, as one pod in each domain.`,
      ];
      rules.push(...apartFrom(`the spread over ${key}`, term, around), { notes });
    } else {
      isSpread = true;
      rules.push({ spreadOver: key });
    }
  }
  return rules;
};
