import { API_VERSION } from '../names.ts';

export function template(spec = {}, container = {}) {
  const task = { name: 'task', image: 'busybox', resources: { requests: { cpu: '1' } } };
  return { spec: { containers: [{ ...task, ...container }], ...spec } };
}

/** Manifests as a user writes them: no default is filled in. */
export function jobManifest(spec = {}, metadata = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'ParallelJob',
    metadata: { name: 'render', ...metadata },
    spec: { tasks: 4, taskDuration: '1m', deadline: '1h', template: template(), ...spec },
  };
}

export function poolManifest(spec = {}, metadata = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'InstancePool',
    metadata: { name: 'small', ...metadata },
    spec: {
      pricePerHour: 0.36,
      allocatable: { cpu: '4', memory: '8Gi' },
      maxNodes: 10,
      provider: { simulated: {} },
      ...spec,
    },
  };
}

export function marketManifest(spec = {}, metadata = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'Market',
    metadata: { name: 'default', ...metadata },
    spec,
  };
}
