import type { SettingsOf } from '../api/providers.ts';
import { Client } from '../kube/client.ts';
import { connectTo, type Connection } from '../kube/connect.ts';
import { fenced, type Election } from '../kube/election.ts';
import { ConfigError } from '../kube/errors.ts';
import { SECRETS } from '../kube/kinds.ts';
import { embeddedTarget } from '../kube/kubeconfig.ts';
import { MisconfiguredError } from './provider.ts';
import { requireObject } from './requirements.ts';

type SecretRef = SettingsOf<'clusterApi'>['kubeconfigSecret'];

/** Connections to the clusters that hold Cluster API's objects. */
export class ManagementClusters {
  private readonly open = new Map<string, { kubeconfig: string; client: Client }>();

  constructor(
    private readonly home: Client,
    private readonly namespace: string,
    private readonly leadership: Pick<Election, 'leads'>,
  ) {}

  /** The Secret is read on every call, so a new credential is used at once. */
  async clientFor(ref: SecretRef): Promise<Client> {
    if (!ref) return this.home;
    const { namespace } = this;
    const secret = await requireObject(this.home, SECRETS, { namespace, name: ref.name });
    const source = `key ${ref.key} of Secret ${namespace}/${ref.name}`;
    const kubeconfig = Buffer.from(secret.data?.[ref.key] ?? '', 'base64').toString();
    if (!kubeconfig) throw new MisconfiguredError('ReferenceMissing', `${source} does not exist`);

    const held = this.open.get(source);
    if (held?.kubeconfig === kubeconfig) return held.client;
    const { transport } = await connectWith(kubeconfig, source);
    const client = new Client(fenced(transport, this.leadership));
    this.open.set(source, { kubeconfig, client });
    return client;
  }
}

async function connectWith(kubeconfig: string, source: string): Promise<Connection> {
  try {
    return await connectTo(embeddedTarget(kubeconfig, source), { timeout: 10 });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new MisconfiguredError('ReferenceNotReady', error.message);
  }
}
