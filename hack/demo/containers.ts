import { helmInstall } from '../cluster/containers/container-cluster.ts';
import { kindCluster, kindIsUsable } from '../cluster/containers/kind.ts';
import { KubeletCluster } from '../cluster/containers/kubelet.ts';
import { ensureBinaries } from '../tools/binaries.ts';
import { heading } from './output.ts';
import type { Stage } from './stage.ts';

export async function containerStage(dir: string): Promise<Stage> {
  const onKind = await kindIsUsable();
  const host = onKind ? kindCluster(dir) : new KubeletCluster(dir);
  const where = onKind ? 'kind' : 'a local kubelet (kind with Docker is not available)';
  return {
    async start() {
      await ensureBinaries(['kubectl', 'helm']);
      heading(`Building the image and starting ${where}: a few minutes`);
      const cluster = await host.start();
      heading('Installing the Helm chart');
      await helmInstall(cluster);
      return cluster;
    },
    // The kubelet restarts an operator that dies.
    checkHealth: () => undefined,
    stop: () => host.stop(),
    examples: ['config/demo/containers/primes.yaml', 'config/demo/containers/too-much.yaml'],
    ownJob: 'config/demo/containers/my-job.yaml',
    note: 'Tasks run in real containers, on one node that is already there, so nothing is rented.',
    lastLook: ['logs', '--selector=paralleljob.dev/job=primes'],
  };
}
