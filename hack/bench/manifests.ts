import { API_VERSION } from '../../src/api/names.ts';
import type { Draft } from '../../src/kube/kinds.ts';
import type { ServedJob } from '../../src/operator/kinds.ts';

export const NAMESPACE = 'default';

export function market(spec: object = {}): object {
  return { apiVersion: API_VERSION, kind: 'Market', metadata: { name: 'default' }, spec };
}

/** Nodes of 8 CPUs, billed by the second with no minimum. Simulated, unless `spec` says otherwise. */
export function pool(spec: object): object {
  return {
    apiVersion: API_VERSION,
    kind: 'InstancePool',
    metadata: { name: 'bench' },
    spec: {
      pricePerHour: 0.3,
      billing: { increment: '1s', minimum: '0s' },
      allocatable: { cpu: '8', memory: '16Gi' },
      provider: { simulated: {} },
      ...spec,
    },
  };
}

/** With `runsFor` unset, kwok runs a ParallelJob's pod for its stated duration. */
export function template(cpus = 1, runsFor?: string): object {
  const resources = { requests: { cpu: String(cpus) } };
  return {
    metadata: { annotations: { 'simulated.paralleljob.dev/duration': runsFor } },
    spec: {
      restartPolicy: 'Never',
      containers: [{ name: 'main', image: 'busybox:1.37', resources }],
    },
  };
}

/** Terms under which every second counts, so that the operator plans for the earliest finish. */
export function urgently(deadline: string, value: number): object {
  return { deadline, value, decay: [{ after: deadline, value: 0 }] };
}

export function job(name: string, spec: object): Draft<ServedJob> {
  const metadata = { name, namespace: NAMESPACE };
  return { metadata, spec: { template: template(), ...spec } as ServedJob['spec'] };
}
