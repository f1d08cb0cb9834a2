import { join } from 'node:path';
import type { KubernetesObject } from '@kubernetes/client-node';
import { binary } from '../tools/binaries.ts';
import { type Command, run } from '../tools/run.ts';
import { layoutOf } from './layout.ts';

/** kubectl and helm for the cluster in `dir`. Neither reads nor writes the user's own settings. */
export class ClusterClient {
  readonly dir: string;
  readonly kubeconfig: string;
  /** Goes before each command, for a cluster that lives in namespaces of its own. */
  protected readonly enter: Command;

  constructor(dir: string, enter: Command = []) {
    this.dir = dir;
    this.kubeconfig = layoutOf(dir).kubeconfig;
    this.enter = enter;
  }

  /** Runs a command where it can reach the cluster, with `KUBECONFIG` set. */
  run(command: Command, stdin?: string): Promise<string> {
    const home = join(layoutOf(this.dir).state, 'client');
    const env = {
      KUBECONFIG: this.kubeconfig,
      KUBECACHEDIR: join(home, 'kubectl'),
      KUBERC: 'off',
      HELM_CACHE_HOME: join(home, 'helm'),
      HELM_CONFIG_HOME: join(home, 'helm'),
      HELM_DATA_HOME: join(home, 'helm'),
    };
    return run([...this.enter, ...command], { env, stdin });
  }

  async kubectl(args: Command, stdin?: string): Promise<string> {
    return this.run([await binary('kubectl'), ...args], stdin);
  }

  async helm(args: Command, stdin?: string): Promise<string> {
    return this.run([await binary('helm'), ...args], stdin);
  }

  /** Takes YAML, one object, or several. */
  apply(manifests: string | object): Promise<string> {
    const list = { apiVersion: 'v1', kind: 'List', items: [manifests].flat() };
    const text = typeof manifests === 'string' ? manifests : JSON.stringify(list);
    return this.kubectl(['apply', '--filename=-'], text);
  }

  async get<T = KubernetesObject>(resource: string, name: string, namespace?: string): Promise<T> {
    const scope = namespace === undefined ? [] : [`--namespace=${namespace}`];
    return JSON.parse(await this.kubectl(['get', resource, name, ...scope, '--output=json'])) as T;
  }

  async list<T = KubernetesObject>(resource: string, ...args: string[]): Promise<T[]> {
    const json = await this.kubectl(['get', resource, ...args, '--output=json']);
    return (JSON.parse(json) as { items: T[] }).items;
  }
}
