import { expect } from 'vitest';
import { ANNOTATIONS, GATE, LABELS } from '../../../src/api/names.ts';
import { hasGate } from '../../../src/kube/gates.ts';
import { EVENTS, NAMESPACES, PODS } from '../../../src/kube/kinds.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { eventually } from '../../support/index.ts';
import { DURATION, POOL_LABEL, Tenant } from './workbench.ts';

export const HOURLY = { billing: { increment: '1h', minimum: '1h' } };
export const UNTIL_ENDED = { [DURATION]: '1h' };

/** A labelled namespace with a pool of its own, in which the test plays the workflow tool. */
export async function adoptingTenant(bench, pool = {}, annotations = {}) {
  const { client, name } = await bench.tenant(pool);
  const metadata = {
    labels: { [LABELS.adopt]: 'true' },
    annotations: { [ANNOTATIONS.deadline]: '4h', [ANNOTATIONS.keepNode]: '0s', ...annotations },
  };
  await client.patch(NAMESPACES, { name }, { metadata });
  return new ToolTenant(client, name);
}

/** Keeps the scheduler from binding the tenant's pods. Returns what lets it again. */
export async function refuseBindings(cluster, { client, name }) {
  const apiVersion = 'admissionregistration.k8s.io/v1';
  const rule = { apiGroups: [''], apiVersions: ['v1'], resources: ['pods/binding'] };
  const policy = {
    matchConstraints: { resourceRules: [{ ...rule, operations: ['CREATE'] }] },
    validations: [{ expression: `request.namespace != '${name}'`, message: 'no bindings' }],
  };
  const binding = { policyName: name, validationActions: ['Deny'] };
  const items = [
    { apiVersion, kind: 'ValidatingAdmissionPolicy', metadata: { name }, spec: policy },
    { apiVersion, kind: 'ValidatingAdmissionPolicyBinding', metadata: { name }, spec: binding },
  ];
  await cluster.apply(JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
  const path = `/api/v1/namespaces/${name}/pods/none/binding`;
  const body = { metadata: { name: 'none' }, target: { name: 'none' } };
  await eventually(async () => {
    const answer = await client.transport.send({ method: 'POST', path, body }).catch(String);
    expect(answer).toContain('no bindings');
  });
  return () => cluster.kubectl(['delete', 'validatingadmissionpolicybinding', name]);
}

class ToolTenant extends Tenant {
  podTemplate({ labels, annotations, cpu = '1', gates = [], ...spec } = {}) {
    return {
      metadata: { labels, annotations: { [DURATION]: '200ms', ...annotations } },
      spec: {
        restartPolicy: 'Never',
        schedulingGates: [GATE, ...gates].map((name) => ({ name })),
        nodeSelector: { [POOL_LABEL]: this.name },
        containers: [{ name: 'main', image: 'busybox', resources: { requests: { cpu } } }],
        ...spec,
      },
    };
  }

  makePod(name, options) {
    const { metadata, spec } = this.podTemplate(options);
    return this.client.create(PODS, {
      metadata: { ...metadata, name, namespace: this.name },
      spec,
    });
  }

  pod(name) {
    return this.client.find(PODS, { name, namespace: this.name });
  }

  untilPod(name, phase) {
    return eventually(async () => {
      const pod = await this.pod(name);
      expect(pod.status.phase).toBe(phase);
      return pod;
    });
  }

  steps() {
    return this.client.list(JOBS, { namespace: this.name, labelSelector: LABELS.step });
  }

  /** Waits until the namespace has just these jobs, in the order of their names. */
  untilSteps(...expected) {
    return eventually(async () => {
      const steps = await this.steps();
      expect(steps).toMatchObject(expected);
      return steps;
    });
  }

  untilEvent(name, reason) {
    const fieldSelector = `involvedObject.name=${name},reason=${reason}`;
    return eventually(async () => {
      const [event] = await this.client.list(EVENTS, { namespace: this.name, fieldSelector });
      return event.message;
    });
  }

  /** Returns what the pod was told. */
  async untilLetThrough(name) {
    const message = await this.untilEvent(name, 'LetThrough');
    const pod = await this.pod(name);
    expect(hasGate(pod)).toBe(false);
    expect(pod.metadata.labels?.[LABELS.jobUid]).toBeUndefined();
    return message;
  }
}
