import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { runScript } from '../tools/script.ts';
import { LocalCluster } from './cluster.ts';
import { killRecorded } from './pids.ts';

/** npm runs scripts in the package's folder, but a relative path means the caller's. */
function fromCaller(dir: string): string {
  return resolve(process.env.INIT_CWD ?? '.', dir);
}

async function up(dir: string, { crds }: { crds: boolean }): Promise<void> {
  const cluster = new LocalCluster(dir, { crds, detached: true });
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void cluster.stop().then(() => process.exit(130)));
  }
  await cluster.start();
  console.log(`The cluster is up. It has no nodes yet; any Node that you add is simulated.

  export KUBECONFIG=${cluster.kubeconfig}
  ${cluster.files.kubectl} get namespaces

Stop it with: npm run cluster -- down ${cluster.dir}`);
}

async function down(dir: string): Promise<void> {
  const wasRunning = existsSync(dir) && (await killRecorded(realpathSync(dir)));
  console.log(wasRunning ? 'The cluster is stopped.' : `No cluster is running in ${dir}.`);
}

const program = new Command('npm run cluster --').description('A local Kubernetes control plane');
program
  .command('up')
  .description('start an empty cluster and leave it running')
  .argument('<dir>', 'where its kubeconfig, kubectl, logs and data go', fromCaller)
  .option('--no-crds', 'leave out the CRDs, to try the Helm chart')
  .action(up);
program
  .command('down')
  .description('stop a cluster')
  .argument('<dir>', 'the folder given to "up"', fromCaller)
  .action(down);

await runScript(() => program.parseAsync());
