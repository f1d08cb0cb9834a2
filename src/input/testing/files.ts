import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A file that lasts as long as the test. */
export function aFile(name, content = '') {
  const folder = mkdtempSync(join(tmpdir(), 'pjob-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const object = (kind, metadata, spec) => ({
  apiVersion: 'paralleljob.dev/v1alpha1',
  kind,
  metadata,
  spec,
});

export function jobManifest(name, spec = {}, metadata = {}) {
  const template = { spec: { containers: [{ name: 'task', image: 'busybox' }] } };
  const usual = { tasks: 2, taskDuration: '5m', deadline: '1h', template };
  return object('ParallelJob', { name, ...metadata }, { ...usual, ...spec });
}

export function poolManifest(name, spec = {}) {
  const usual = {
    pricePerHour: 3.6,
    allocatable: { cpu: 1 },
    maxNodes: 10,
    provider: { simulated: {} },
  };
  return object('InstancePool', { name }, { ...usual, ...spec });
}

export function marketManifest(spec = {}) {
  return object('Market', { name: 'default' }, spec);
}
