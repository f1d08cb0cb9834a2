import { findCondition } from '../../api/conditions.ts';
import { explainReason } from '../../api/reasons.ts';
import type { Connection } from '../../kube/connect.ts';
import { POOLS, type ServedPool } from '../../operator/kinds.ts';
import { ok, problem, type Finding } from './check.ts';

export async function checkPools({ client }: Connection): Promise<Finding[]> {
  const pools = await client.list(POOLS);
  if (pools.length > 0) return pools.map(checkPool);
  const fix = "Add one under `pools` in the chart's values, or apply a file of config/pools.";
  return [problem('There is no InstancePool, so no job can run.', fix)];
}

function checkPool({ metadata: { name }, spec, status }: ServedPool): Finding {
  const ready = findCondition(status?.conditions, 'Ready');
  if (ready === undefined) {
    return problem(`No operator has looked at ${name}.`, 'Get the operator running.');
  }
  if (ready.status === 'True') {
    return ok(`${name} is ready, with ${status?.nodes ?? 0} of at most ${spec.maxNodes} nodes.`);
  }
  const fix = explainReason(ready.reason)?.remedy ?? `kubectl describe instancepool ${name}`;
  return problem(`${name} is not ready (${ready.reason}): ${ready.message}`, fix);
}
