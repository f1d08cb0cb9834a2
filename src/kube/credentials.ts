import type { OutgoingHttpHeaders } from 'node:http';
import { ConfigError, messageOf } from './errors.ts';
import { runExecPlugin } from './exec-plugin.ts';
import { type Cluster, readConfigured, readPem, type Target, type User } from './kubeconfig.ts';
import type { Credential } from './transport.ts';

/** The kubelet replaces a pod's token long before it expires. In milliseconds. */
const TOKEN_FILE_LIFETIME = 60_000;

type Source = (signal: AbortSignal) => Credential | Promise<Credential>;

/** Keeps the user's credential, and gets one at a time, so that nobody is asked to log in twice. */
export class Credentials {
  private readonly closing = new AbortController();
  private held?: Credential;
  private pending?: Promise<Credential>;

  constructor(private readonly source: Source) {}

  async current(): Promise<Credential> {
    if (this.held && Date.now() < (this.held.expires ?? Infinity)) return this.held;
    this.pending ??= this.obtain().finally(() => (this.pending = undefined));
    return this.pending;
  }

  /** After a 401. Unset if there is nothing else to try. */
  async replace(refused: Credential): Promise<Credential | undefined> {
    if (this.held === refused) this.held = undefined;
    const next = await this.current();
    const isSame = next.authorization === refused.authorization && next.cert === refused.cert;
    return isSame ? undefined : next;
  }

  /** Ends a plugin that is still running. */
  close(): void {
    this.closing.abort();
  }

  private async obtain(): Promise<Credential> {
    try {
      this.held = await this.source(this.closing.signal);
      return this.held;
    } catch (cause) {
      throw new ConfigError(`cannot get credentials: ${messageOf(cause).trim()}`, { cause });
    }
  }
}

/** As in kubectl, an exec plugin runs only if the kubeconfig gives no other credential. */
export async function credentialsFor({ cluster, user }: Target): Promise<Credentials> {
  const { exec, tokenFile, authProvider } = user;
  const written = writtenCredential(user);
  if (tokenFile) return new Credentials(() => ({ ...written, ...readTokenFile(tokenFile) }));
  if (exec && !written.authorization && !written.cert) {
    return new Credentials((signal) => runExecPlugin(exec, clusterInfo(cluster), signal));
  }
  return new Credentials(authProvider ? await oidcSource(authProvider, written) : () => written);
}

/** The headers by which the user acts as someone else. */
export function impersonationHeaders(user: User): OutgoingHttpHeaders {
  if (!user.impersonateUser) return {};
  const headers: OutgoingHttpHeaders = { 'Impersonate-User': user.impersonateUser };
  if (user.impersonateUid) headers['Impersonate-Uid'] = user.impersonateUid;
  if (user.impersonateGroups) headers['Impersonate-Group'] = user.impersonateGroups;
  for (const [key, values] of Object.entries(user.impersonateExtra ?? {})) {
    headers[`Impersonate-Extra-${encodeURIComponent(key)}`] = values;
  }
  return headers;
}

function writtenCredential(user: User): Credential {
  const { token, username, password = '' } = user;
  const basic = username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  return {
    authorization: token ? `Bearer ${token}`.trim() : basic,
    cert: readPem(user.certData, user.certFile)?.toString(),
    key: readPem(user.keyData, user.keyFile)?.toString(),
  };
}

function readTokenFile(file: string): Credential {
  const authorization = `Bearer ${readConfigured(file).toString().trim()}`;
  return { authorization, expires: Date.now() + TOKEN_FILE_LIFETIME };
}

/** What a plugin with `provideClusterInfo` is told. */
function clusterInfo(cluster: Cluster): object {
  return {
    server: cluster.server,
    'tls-server-name': cluster.tlsServerName,
    'insecure-skip-tls-verify': cluster.skipTLSVerify || undefined,
    'certificate-authority-data': readPem(cluster.caData, cluster.caFile)?.toString('base64'),
    'proxy-url': cluster.proxyUrl,
    config: cluster.execExtension ?? null,
  };
}

async function oidcSource(authProvider: { name: string }, written: Credential): Promise<Source> {
  if (authProvider.name !== 'oidc') {
    const { name } = authProvider;
    throw new ConfigError(`the auth-provider "${name}" is not supported: use an exec plugin`);
  }
  const { OpenIDConnectAuth } = await import('@kubernetes/client-node/dist/oidc_auth.js');
  const oidc = new OpenIDConnectAuth();
  return async () => {
    const headers = { Authorization: written.authorization };
    await oidc.applyAuthentication({ name: 'user', authProvider }, { headers });
    // The library knows when its token expires, so it is asked for every request.
    return { ...written, authorization: headers.Authorization, expires: 0 };
  };
}
