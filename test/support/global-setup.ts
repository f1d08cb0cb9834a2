import { CLUSTER_PROGRAMS } from '../../hack/cluster/cluster.ts';
import { ensureBinaries } from '../../hack/tools/binaries.ts';

const EXTRA_PROGRAMS = {
  providers: ['karpenter', 'cluster-api', 'kueue', 'health'],
  e2e: ['kubelet'],
};

/** A first build takes minutes, so it happens once, here, outside every test's time limit. */
export async function setup(project) {
  try {
    await ensureBinaries([...CLUSTER_PROGRAMS, 'helm', ...(EXTRA_PROGRAMS[project.name] ?? [])]);
  } catch (cause) {
    const advice = '"npm run test:unit" needs none';
    throw new Error(`These tests need a local cluster (${advice}): ${cause.message}`, { cause });
  }
}
