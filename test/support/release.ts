// For tests of the chart in which the operator rents a node.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import {
  IN_OPERATOR_NAMESPACE,
  OPERATOR_NAMESPACE,
  operatorKubeconfig,
  pjobCommand,
  RELEASE,
  startOperator,
} from '../../hack/cluster/operator.ts';
import { CHART } from '../../hack/tools/paths.ts';
import { eventually } from '../../hack/tools/wait.ts';

export const POOL = { pricePerHour: 1, allocatable: { cpu: 4 }, maxNodes: 1 };
export const RENTED_POOL = { ...POOL, billing: { minimum: '1s' }, provider: { simulated: {} } };

/** One release in a cluster. kwok runs no containers, so its operator runs beside the cluster. */
export class Release {
  private operator;

  constructor(private readonly cluster) {}

  helm(verb, values, { chart = CHART, flags = [] } = {}) {
    const args = [verb, RELEASE, chart, IN_OPERATOR_NAMESPACE, '--values=-', ...flags];
    return this.cluster.helm(args, JSON.stringify({ replicas: 0, ...values }));
  }

  async install(values, flags = []) {
    await this.helm('install', values, { flags: ['--create-namespace', ...flags] });
    await this.startOperator();
  }

  async uninstall(...flags) {
    const over = new AbortController();
    const helm = this.cluster.helm(['uninstall', RELEASE, IN_OPERATOR_NAMESPACE, ...flags]);
    await Promise.all([helm.finally(() => over.abort()), this.runHookPod(over.signal)]);
  }

  /** Does what a kubelet would with the pod of a hook Job: runs its arguments under its account. */
  private async runHookPod(over) {
    const selection = [IN_OPERATOR_NAMESPACE, '--selector=job-name'];
    const pod = await eventually(async () => {
      const pods = await this.cluster.list('pods', ...selection);
      const waiting = pods.find(({ status }) => status.phase !== 'Succeeded');
      expect(waiting !== undefined || over.aborted).toBe(true);
      return waiting;
    });
    if (!pod) return;
    const kubeconfig = await operatorKubeconfig(this.cluster, pod.spec.serviceAccountName);
    const { args } = pod.spec.containers[0];
    await this.cluster.run([...pjobCommand(), ...args, `--kubeconfig=${kubeconfig}`]);
    await this.cluster.kubectl([
      ...['patch', 'pod', pod.metadata.name, IN_OPERATOR_NAMESPACE, '--subresource=status'],
      '--patch={"status": {"phase": "Succeeded"}}',
    ]);
  }

  /** As the release's service account, so it loses its rights with the release. */
  async startOperator() {
    await this.stopOperator();
    const kubeconfig = await operatorKubeconfig(this.cluster);
    this.operator = await startOperator(this.cluster, { kubeconfig });
  }

  /** The way out that the manual gives for a namespace that must go in spite of the guard. */
  async deleteNamespaceUnguarded() {
    const selector = `--selector=app.kubernetes.io/instance=${RELEASE}`;
    await this.cluster.kubectl(['delete', 'validatingadmissionpolicybindings', selector]);
    await eventually(() => this.cluster.kubectl(['delete', 'namespace', OPERATOR_NAMESPACE]));
  }

  async stopOperator() {
    await this.operator?.stop();
  }

  /** Starts a job, named as the pool is, that runs until it is deleted. */
  async startJobOn(pool, nodeSelector = { 'paralleljob.dev/pool': pool }) {
    const job = parse(readFileSync('config/demo/my-job.yaml', 'utf8'));
    job.metadata.name = pool;
    job.spec = { tasks: 1, taskDuration: '1h', deadline: '1d', template: job.spec.template };
    job.spec.template.spec.nodeSelector = nodeSelector;
    await this.cluster.kubectl(['wait', '--for=condition=Ready', `ipool/${pool}`, '--timeout=2m']);
    await this.cluster.apply(job);
    await eventually(async () => {
      expect((await this.cluster.get('pj', pool)).status).toMatchObject({ phase: 'Running' });
      expect((await this.cluster.list('accountingperiods')).at(-1).status.liveJobs).toBe(1);
    });
  }

  rentedNodes() {
    return this.cluster.list('nodes', '--selector=paralleljob.dev/rental');
  }

  async expectOnlyTheBooksLeft() {
    expect(await this.rentedNodes()).toEqual([]);
    const left = await this.cluster.list('pjob', '--all-namespaces');
    // A tenant's copy of its lines may or may not have been written by now.
    const kinds = left.map(({ kind }) => kind).filter((kind) => kind !== 'Statement');
    expect(new Set(kinds)).toEqual(
      new Set(['AccountingPeriod', 'LedgerPage', 'MarketMemory', 'Rental']),
    );
    expect(left.filter(({ metadata }) => metadata.finalizers)).toEqual([]);
  }
}

/** A copy of the chart in which pools have one more short name. */
export function nextChart(cluster, shortName = 'newer') {
  const next = join(cluster.dir, `chart-${shortName}`);
  const crd = join(next, 'crds/instancepools.paralleljob.dev.yaml');
  cpSync(CHART, next, { recursive: true });
  writeFileSync(crd, readFileSync(crd, 'utf8').replace('- ipool', `- ipool\n      - ${shortName}`));
  return next;
}

export async function shortNamesOfPools(cluster) {
  return (await cluster.get('crd', 'instancepools.paralleljob.dev')).spec.names.shortNames;
}
