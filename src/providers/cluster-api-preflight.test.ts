import { expect, test } from 'vitest';
import { checkPreflight, SKIP_PREFLIGHT } from './cluster-api-preflight.ts';

const kubeadm = { bootstrapRef: { kind: 'KubeadmConfigTemplate' } };
const skipping = (checks) => ({
  bootstrapTemplate: { metadata: { annotations: { [SKIP_PREFLIGHT]: checks } } },
});
const topology = (version) => ({
  cluster: { metadata: { name: 'c' }, spec: { topology: { version } } },
});
const running = (status) => ({ controlPlane: { spec: { version: 'v1.34.2' }, status } });

function verdict(settings, subject) {
  try {
    checkPreflight(settings, {
      cluster: { metadata: { name: 'c' } },
      ...running({ version: 'v1.34.2' }),
      ...subject,
    });
    return 'passes';
  } catch (error) {
    return error.reason;
  }
}

test.each([
  ['kubeadm at another patch', { ...kubeadm, version: 'v1.34.0' }, {}, 'passes'],
  ['kubeadm at another minor', { ...kubeadm, version: 'v1.33.2' }, {}, 'VersionSkew'],
  [
    'that check skipped',
    { ...kubeadm, version: 'v1.33.2' },
    skipping('Other, KubeadmVersionSkew'),
    'passes',
  ],
  ['a topology at another patch', { version: 'v1.34.0' }, topology('v1.34.2'), 'VersionSkew'],
  ['a topology about to be upgraded', {}, topology('v1.35.0'), 'ReferenceNotReady'],
  ['a control plane being provisioned', {}, running({}), 'ReferenceNotReady'],
  [
    'one machine left to upgrade',
    {},
    running({ versions: [{ version: 'v1.34.1' }, { version: 'v1.34.2' }] }),
    'ReferenceNotReady',
  ],
  ['a managed one that is ahead', {}, running({ version: 'v1.34.10-eks.3' }), 'passes'],
  ['a control plane without a version', { version: 'v1.99.0' }, { controlPlane: {} }, 'passes'],
])('%s', (_, settings, subject, expected) => expect(verdict(settings, subject)).toBe(expected));
