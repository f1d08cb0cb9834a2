import { INSTANCE_POOL } from '../../../api/instance-pool.ts';
import { parseObject } from '../../../api/validate.ts';

export function poolOf(name: string, spec = {}) {
  return parseObject(INSTANCE_POOL, {
    apiVersion: INSTANCE_POOL.apiVersion,
    kind: INSTANCE_POOL.kind,
    metadata: { name, generation: 1 },
    spec: {
      pricePerHour: 1,
      allocatable: { cpu: '8', memory: '16Gi' },
      maxNodes: 10,
      provider: { simulated: {} },
      ...spec,
    },
  });
}

export function readyNode(name: string, { labels = {}, uid = name, ...spec } = {}) {
  const conditions = [{ type: 'Ready', status: 'True' }];
  const allocatable = { cpu: '8', memory: '16Gi', pods: '110' };
  return { metadata: { name, uid, labels }, spec, status: { conditions, allocatable } };
}
