import { join } from 'node:path';
import { CLUSTER_PROGRAMS, LocalCluster } from '../cluster/cluster.ts';
import { pjobCommand, type RunningOperator, startOperator } from '../cluster/operator.ts';
import { ensureBinaries, missingBinaries } from '../tools/binaries.ts';
import { ROOT } from '../tools/paths.ts';
import { run } from '../tools/run.ts';
import { heading, say } from './output.ts';
import type { Stage } from './stage.ts';

const PROGRAMS = [...CLUSTER_PROGRAMS, 'helm'] as const;

export function simulatedStage(dir: string): Stage {
  const cluster = new LocalCluster(dir);
  let operator: RunningOperator | undefined;
  return {
    async start() {
      if (missingBinaries(PROGRAMS).length > 0) await firstRun();
      heading('Starting etcd, an API server, a scheduler, a controller manager and kwok');
      await cluster.start();
      await cluster.kubectl(['apply', `--filename=${join(ROOT, 'config/demo/market.yaml')}`]);
      heading('Starting the operator');
      operator = await startOperator(cluster, {
        pjob: pjobCommand(true),
        values: { plainJobs: { enabled: true } },
      });
      say(`Metrics: ${operator.url}/metrics\nLogs:    ${cluster.files.logs}`);
      return cluster;
    },
    checkHealth: () => operator?.assertRunning(),
    stop: () => cluster.stop(),
    examples: ['config/demo/jobs.yaml'],
    ownJob: 'config/demo/my-job.yaml',
    lastLook: ['get', 'rentals'],
    note:
      'These nodes are simulated: they run no containers, and a pod only waits out its planned time.\n' +
      'For real containers: npm run start:containers',
  };
}

async function firstRun(): Promise<void> {
  heading('The cluster needs its programs first. Meanwhile, the same engine in the simulator');
  say(`$ pjob simulate\n${await run([...pjobCommand(true), 'simulate'])}`);
  await ensureBinaries(PROGRAMS);
}
