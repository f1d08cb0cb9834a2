import { mkdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { binary, ensureBinaries } from '../tools/binaries.ts';
import { ROOT } from '../tools/paths.ts';
import type { Command } from '../tools/run.ts';
import { eventually } from '../tools/wait.ts';
import { ClusterClient } from './client.ts';
import { type Addresses, argumentsOf, type Component, COMPONENTS } from './components.ts';
import { createCredentials, writeKubeconfig } from './credentials.ts';
import { Daemon } from './daemon.ts';
import { type Layout, layoutOf } from './layout.ts';
import { recordPid, runningPids } from './pids.ts';
import { freePort } from './ports.ts';
import { kwokStages } from './stages.ts';

export const CLUSTER_PROGRAMS = [...COMPONENTS, 'kubectl'] as const;

export interface ClusterOptions {
  /** Apply `crds/`. Default: true. */
  crds?: boolean;
  /** Leave the cluster running when this process ends. */
  detached?: boolean;
  /** Added to the environment of every program. */
  env?: NodeJS.ProcessEnv;
  /** Serve the API on `::1`. */
  ipv6?: boolean;
  /** More flags for the API server. */
  apiServerFlags?: string[];
  /** For a real kubelet: the namespaces to run in and the API's address there. Leaves out kwok. */
  sandbox?: { enter: Command; apiHost: string; apiPort: number };
}

export async function startCluster(dir: string, options?: ClusterOptions): Promise<LocalCluster> {
  const cluster = new LocalCluster(dir, options);
  await cluster.start();
  return cluster;
}

/** A real control plane as local processes, with kwok playing the kubelet of every node. */
export class LocalCluster extends ClusterClient {
  readonly files: Layout;
  private readonly options: ClusterOptions;
  private readonly daemons = new Set<Daemon>();
  private readonly components = new Map<Component, Daemon>();
  private chosenAddresses?: Addresses;

  constructor(dir: string, options: ClusterOptions = {}) {
    mkdirSync(dir, { recursive: true });
    super(realpathSync(dir), options.sandbox?.enter);
    this.files = layoutOf(this.dir);
    this.options = options;
  }

  get addresses(): Addresses {
    if (this.chosenAddresses === undefined) throw new Error('The cluster has not been started');
    return this.chosenAddresses;
  }

  get server(): string {
    const { apiHost, apiPort } = this.addresses;
    return `https://${this.options.ipv6 ? `[${apiHost}]` : apiHost}:${apiPort}`;
  }

  /** Starts an empty cluster, and returns once it admits pods. */
  async start(): Promise<void> {
    if ((await runningPids(this.dir)).length > 0) {
      throw new Error(`A cluster is already running in ${this.dir}`);
    }
    await ensureBinaries(CLUSTER_PROGRAMS);
    try {
      await this.createFiles();
      await this.startApi();
      // Before the garbage collector starts, which looks for new kinds only twice a minute.
      if (this.options.crds ?? true) await this.applyCrds();
      await this.startControllers();
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  /** Nothing here outlives the cluster, so nothing needs a graceful exit. */
  async stop(): Promise<void> {
    await Promise.all([...this.daemons].map((daemon) => daemon.stop('SIGKILL')));
  }

  /** Starts a program that logs to `logs/NAME.log` and is stopped with the cluster. */
  spawn(name: string, command: Command, env?: NodeJS.ProcessEnv): Daemon {
    const daemon = new Daemon([...this.enter, ...command], {
      logFile: join(this.files.logs, `${name}.log`),
      env: { KUBECONFIG: this.kubeconfig, ...this.options.env, ...env },
      detached: this.options.detached,
    });
    this.daemons.add(daemon);
    recordPid(this.dir, name, daemon.pid);
    return daemon;
  }

  /** Returns once the component runs, and for the API server once it is ready. */
  async startComponent(component: Component): Promise<void> {
    await this.launch(component);
    if (component === 'kube-apiserver') await this.until(() => this.checkApiReady());
  }

  /** Ends a component as a crash would. What etcd holds is kept. */
  async stopComponent(component: Component): Promise<void> {
    const daemon = this.components.get(component);
    this.components.delete(component);
    await daemon?.stop('SIGKILL');
  }

  async restartApiServer(): Promise<void> {
    await this.stopComponent('kube-apiserver');
    await this.startComponent('kube-apiserver');
  }

  /** Pods are refused until the controller manager has given their namespace a service account. */
  async untilPodsAdmitted(namespace: string): Promise<void> {
    await this.until(() => this.get('serviceaccount', 'default', namespace));
  }

  private async createFiles(): Promise<void> {
    const { state, pids, logs, kubectl, stages } = this.files;
    rmSync(state, { recursive: true, force: true });
    mkdirSync(state, { mode: 0o700 });
    for (const folder of [pids, logs, dirname(kubectl)]) mkdirSync(folder, { recursive: true });
    rmSync(kubectl, { force: true });
    symlinkSync(await binary('kubectl'), kubectl);
    writeFileSync(stages, kwokStages());
  }

  private async startApi(): Promise<void> {
    this.chosenAddresses = {
      apiHost: this.options.sandbox?.apiHost ?? (this.options.ipv6 ? '::1' : '127.0.0.1'),
      apiPort: this.options.sandbox?.apiPort ?? (await freePort()),
      etcdPort: await freePort(),
      etcdPeerPort: await freePort(),
    };
    const token = createCredentials(this.files);
    await this.launch('etcd');
    await this.launch('kube-apiserver');

    // The API server signs its own certificate, so the kubeconfig has to wait for that.
    const login = { server: this.server, certificateFile: this.files.serverCertificate, token };
    await this.until(() => {
      writeKubeconfig(this.kubeconfig, login);
      return this.checkApiReady();
    });
  }

  private async applyCrds(): Promise<void> {
    const crds = `--filename=${join(ROOT, 'crds')}`;
    await this.kubectl(['apply', '--server-side', crds]);
    await this.until(() => this.kubectl(['wait', '--for=condition=Established', crds]));
  }

  private async startControllers(): Promise<void> {
    await this.launch('kube-controller-manager');
    await this.launch('kube-scheduler');
    if (this.options.sandbox === undefined) await this.launch('kwok');
    await this.untilPodsAdmitted('default');
  }

  private async launch(component: Component): Promise<void> {
    const args = argumentsOf(component, this.files, this.addresses);
    if (component === 'kube-apiserver') args.push(...(this.options.apiServerFlags ?? []));
    // kwok would otherwise also read ~/.kwok/kwok.yaml.
    const env = { KWOK_WORKDIR: this.files.state };
    this.components.set(component, this.spawn(component, [await binary(component), ...args], env));
  }

  private checkApiReady(): Promise<string> {
    return this.kubectl(['get', '--raw=/readyz', '--request-timeout=10s']);
  }

  /** Waits for `attempt` to pass, but not for a component that has died. */
  private async until(attempt: () => Promise<unknown>): Promise<void> {
    const checkHope = (): void => this.components.forEach((daemon) => daemon.assertRunning());
    await eventually(attempt, { timeout: 180_000, checkHope });
  }
}
