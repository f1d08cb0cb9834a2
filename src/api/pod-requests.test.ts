import { expect, it } from 'vitest';
import { podRequests } from './pod-requests.ts';

const cpu = (amount) => ({ resources: { requests: { cpu: amount } } });
const sidecar = (amount) => ({ ...cpu(amount), restartPolicy: 'Always' });

it.each([
  ['nothing for a pod that asks for nothing', { containers: [{}, cpu(0)] }, {}],
  ['containers together', { containers: [cpu('100m'), cpu('200m')] }, { cpu: 0.3 }],
  [
    'a limit where there is no request',
    { containers: [{ resources: { requests: { cpu: 1 }, limits: { cpu: 2, 'a.io/gpu': 1 } } }] },
    { cpu: 1, 'a.io/gpu': 1 },
  ],
  [
    'the largest init container',
    { containers: [cpu(1)], initContainers: [cpu(3), cpu(2)] },
    { cpu: 3 },
  ],
  [
    'sidecars beside containers',
    { containers: [cpu(1)], initContainers: [sidecar(2)] },
    { cpu: 3 },
  ],
  [
    'an init container with the sidecars before it only',
    { containers: [cpu(1)], initContainers: [sidecar(1), cpu(5), sidecar(2)] },
    { cpu: 6 },
  ],
  [
    "the pod's own requests in place of its containers'",
    { containers: [cpu(1)], resources: { requests: { cpu: 4, 'a.io/gpu': 1 } } },
    { cpu: 4 },
  ],
  [
    "the pod's own limit only where no container asks",
    { containers: [cpu(1)], resources: { limits: { cpu: 4, memory: '1Ki' } } },
    { cpu: 1, memory: 1024 },
  ],
  ['overhead on top', { containers: [cpu(1)], overhead: { cpu: '250m' } }, { cpu: 1.25 }],
])('counts %s', (_, pod, requests) => {
  expect(podRequests(pod)).toEqual(requests);
});
