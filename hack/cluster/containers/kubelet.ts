import { accessSync, existsSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { binary, ensureBinaries } from '../../tools/binaries.ts';
import { type Command, succeeds } from '../../tools/run.ts';
import { eventually } from '../../tools/wait.ts';
import { writeWrapper } from '../../tools/wrapper.ts';
import { CLUSTER_PROGRAMS, LocalCluster } from '../cluster.ts';
import { Daemon } from '../daemon.ts';
import type { ContainerCluster } from './container-cluster.ts';
import { buildImages } from './images.ts';
import { cniPluginDir, writeContainerdConfig, writeKubeletConfig } from './node-config.ts';

/** The `kubernetes` Service's address. With the API served there, pods need no kube-proxy. */
const ADDRESS = '10.96.0.1';
const NODE_NAME = 'local';
const CTR = ['ctr', '--namespace=k8s.io'];
const PROGRAMS = ['containerd', 'ctr', 'runc', 'buildah', 'busybox', 'ip', 'unshare', 'nsenter'];
const DEBIAN_PACKAGES = 'containerd runc containernetworking-plugins buildah busybox-static';

/** A real kubelet and containerd, in namespaces that have no route to anything else. */
export class KubeletCluster implements ContainerCluster {
  private readonly dir: string;
  private sandbox?: Daemon;
  private cluster?: LocalCluster;

  constructor(dir: string) {
    this.dir = dir;
  }

  async start(): Promise<LocalCluster> {
    await checkPrerequisites();
    await ensureBinaries([...CLUSTER_PROGRAMS, 'kubelet']);
    const archives = await buildImages(join(this.dir, 'images'));

    const enter = await this.openSandbox();
    const sandbox = { enter, apiHost: ADDRESS, apiPort: 443 };
    const cluster = (this.cluster = new LocalCluster(this.dir, { crds: false, sandbox }));
    await cluster.start();
    await startContainerd(cluster, archives);
    await startKubelet(cluster);
    await replaceKubectl(cluster, enter);
    return cluster;
  }

  async stop(): Promise<void> {
    const listing = this.cluster?.run([...CTR, 'containers', 'list', '--quiet']);
    const containers = (await listing?.catch(() => ''))?.match(/\w+/g) ?? [];
    // The kernel ends every process of a PID namespace with its first.
    await this.sandbox?.stop('SIGKILL');
    await this.cluster?.stop();
    await eventually(() => containers.forEach(removeCgroups), { timeout: 20_000 });
  }

  /** Returns the words that run a command inside. */
  private async openSandbox(): Promise<Command> {
    const ready = join(this.dir, 'sandbox-ready');
    const namespaces = ['--net', '--mount', '--pid', '--mount-proc', '--kill-child'];
    const script = ['sh', join(import.meta.dirname, 'sandbox.sh'), ADDRESS, ready];
    const sandbox = (this.sandbox = new Daemon(['unshare', ...namespaces, ...script], {
      logFile: join(this.dir, 'sandbox.log'),
    }));
    await eventually(() => accessSync(ready), { checkHope: () => sandbox.assertRunning() });

    const ns = `/proc/${sandbox.pid}/ns`;
    return ['nsenter', `--net=${ns}/net`, `--mount=${ns}/mnt`, `--pid=${ns}/pid_for_children`];
  }
}

async function checkPrerequisites(): Promise<void> {
  const missing = process.getuid?.() === 0 ? [] : ['root'];
  for (const program of PROGRAMS) {
    if (!(await succeeds(['sh', '-c', 'command -v "$0"', program]))) missing.push(program);
  }
  if (cniPluginDir() === undefined) missing.push('the CNI plugins');
  if (missing.length === 0) return;
  throw new Error(
    `A real kubelet needs Linux and ${missing.join(', ')}.\n` +
      `On Debian: apt-get install ${DEBIAN_PACKAGES} iproute2 iptables`,
  );
}

async function startContainerd(cluster: LocalCluster, archives: string[]): Promise<void> {
  const config = writeContainerdConfig(cluster.files.state);
  const containerd = cluster.spawn('containerd', ['containerd', `--config=${config}`]);
  await eventually(() => cluster.run([...CTR, 'version']), {
    checkHope: () => containerd.assertRunning(),
  });
  for (const archive of archives) await cluster.run([...CTR, 'images', 'import', archive]);
}

async function startKubelet(cluster: LocalCluster): Promise<void> {
  const kubelet = cluster.spawn('kubelet', [
    await binary('kubelet'),
    `--config=${writeKubeletConfig(cluster.files.state)}`,
    `--kubeconfig=${cluster.kubeconfig}`,
    `--hostname-override=${NODE_NAME}`,
    `--node-ip=${ADDRESS}`,
  ]);
  await eventually(() => cluster.kubectl(['wait', '--for=condition=Ready', `node/${NODE_NAME}`]), {
    checkHope: () => kubelet.assertRunning(),
  });
}

/** The API can be reached only from inside, so `bin/kubectl` has to go there first. */
async function replaceKubectl({ files }: LocalCluster, enter: Command): Promise<void> {
  const network = enter.filter((word) => !/^--(mount|pid)=/.test(word));
  writeWrapper(files.kubectl, [...network, await binary('kubectl')]);
}

/** Cgroups belong to no namespace, so a killed container leaves its empty ones on the host. */
function removeCgroups(container: string): void {
  const root = '/sys/fs/cgroup';
  for (const hierarchy of ['', ...readdirSync(root)]) {
    const cgroup = join(root, hierarchy, 'k8s.io', container);
    if (existsSync(cgroup)) rmdirSync(cgroup);
  }
}
