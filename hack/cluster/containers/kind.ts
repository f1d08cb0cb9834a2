import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { binary } from '../../tools/binaries.ts';
import { ROOT } from '../../tools/paths.ts';
import { run, succeeds } from '../../tools/run.ts';
import { ClusterClient } from '../client.ts';
import { layoutOf } from '../layout.ts';
import type { ContainerCluster } from './container-cluster.ts';
import { OPERATOR_IMAGE_NAME } from './images.ts';

export async function kindIsUsable(): Promise<boolean> {
  return (await succeeds(['kind', 'version'])) && (await succeeds(['docker', 'info']));
}

export function kindCluster(dir: string): ContainerCluster {
  const { kubeconfig, kubectl } = layoutOf(dir);
  const name = `--name=paralleljob-${process.pid}`;
  const ownFiles = [name, `--kubeconfig=${kubeconfig}`];
  return {
    async start() {
      mkdirSync(dirname(kubectl), { recursive: true });
      symlinkSync(await binary('kubectl'), kubectl);
      await run(['docker', 'build', `--tag=${OPERATOR_IMAGE_NAME}`, ROOT], { slow: true });
      await run(['kind', 'create', 'cluster', ...ownFiles, '--wait=5m'], { slow: true });
      await run(['kind', 'load', 'docker-image', OPERATOR_IMAGE_NAME, name], { slow: true });
      return new ClusterClient(dir);
    },
    async stop() {
      await run(['kind', 'delete', 'cluster', ...ownFiles]);
    },
  };
}
