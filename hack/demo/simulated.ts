import { join } from 'node:path';
import { installGatePolicy } from '../chart/gate-policy.ts';
import { CLUSTER_PROGRAMS, LocalCluster } from '../cluster/cluster.ts';
import { pjobCommand, type RunningOperator, startOperator } from '../cluster/operator.ts';
import { startUi } from '../cluster/ui.ts';
import { ensureBinaries } from '../tools/binaries.ts';
import { ROOT } from '../tools/paths.ts';
import { run } from '../tools/run.ts';
import { writeWrapper } from '../tools/wrapper.ts';
import { heading, say } from './output.ts';
import type { Stage } from './stage.ts';

export function simulatedStage(dir: string): Stage {
  const cluster = new LocalCluster(dir);
  let operator: RunningOperator | undefined;
  let page = '';
  return {
    async start() {
      await ensureBinaries([...CLUSTER_PROGRAMS, 'helm'], showSimulator);
      heading('Starting etcd, an API server, a scheduler, a controller manager and kwok');
      await cluster.start();
      await cluster.kubectl(['apply', `--filename=${join(ROOT, 'config/demo/market.yaml')}`]);
      await installGatePolicy(cluster);
      heading('Starting the operator');
      operator = await startOperator(cluster, { pjob: pjobCommand(true) });
      page = (await startUi(cluster, { pjob: pjobCommand(true) })).address;
      say(`Web page: ${page}\nMetrics:  ${operator.url}/metrics\nLogs:     ${cluster.files.logs}`);
      writeWrapper(join(dir, 'bin/pjob'), pjobCommand(true));
      return cluster;
    },
    checkHealth: () => operator?.assertRunning(),
    page: () => page,
    stop: () => cluster.stop(),
    examples: ['config/demo/jobs.yaml', 'config/demo/adopted.yaml'],
    ownJob: 'config/demo/my-job.yaml',
    lastLook: ['get', 'rentals'],
    note:
      'These nodes are simulated: they run no containers, and a pod only waits for its stated time, or a minute.\n' +
      "Their prices are sixty times a cloud's, so that a second here costs what a minute would there.\n" +
      'For real containers: npm run start:containers',
  };
}

async function showSimulator(): Promise<void> {
  heading('While you wait, the same engine in the simulator');
  say(`$ pjob simulate\n${await run([...pjobCommand(true), 'simulate'])}`);
}
