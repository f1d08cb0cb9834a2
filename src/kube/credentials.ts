import http from 'node:http';
import https from 'node:https';
import type { Authenticator } from '@kubernetes/client-node/dist/auth.js';
import { ExecAuth } from '@kubernetes/client-node/dist/exec_auth.js';
import { FileAuth } from '@kubernetes/client-node/dist/file_auth.js';
import { HttpProxyAgent, HttpsProxyAgent } from 'hpagent';
import { ConfigError, messageOf } from './errors.ts';
import { readConfigured, type Target, type User } from './kubeconfig.ts';

/** Idle connections are closed before the server or a load balancer would do it under us. */
const KEEP_ALIVE = { keepAlive: true, timeout: 30_000 };

export type RequestOptions = https.RequestOptions & { headers: http.OutgoingHttpHeaders };

/** Adds the user's current credentials to a request. */
export type Sign = (options: RequestOptions) => Promise<void>;

/** One pool of kept-alive connections to the target. */
export function agentFor({ cluster, user }: Target): http.Agent {
  const proxy = cluster['proxy-url'];
  if (proxy && !/^https?:/.test(proxy)) {
    throw new ConfigError('the kubeconfig’s proxy-url must be an http or https address');
  }
  if (cluster.server.startsWith('http:')) {
    return proxy ? new HttpProxyAgent({ ...KEEP_ALIVE, proxy }) : new http.Agent(KEEP_ALIVE);
  }
  const options = {
    ...KEEP_ALIVE,
    ...present('ca', pem(cluster['certificate-authority-data'], cluster['certificate-authority'])),
    ...present('cert', pem(user['client-certificate-data'], user['client-certificate'])),
    ...present('key', pem(user['client-key-data'], user['client-key'])),
    ...present('servername', cluster['tls-server-name']),
    rejectUnauthorized: !cluster['insecure-skip-tls-verify'],
  };
  return proxy ? new HttpsProxyAgent({ ...options, proxy }) : new https.Agent(options);
}

export async function signerFor(user: User): Promise<Sign> {
  const plugin = await pluginFor(user);
  const authProvider = user.tokenFile
    ? { config: { tokenFile: user.tokenFile } }
    : user['auth-provider'];
  const settings = { name: 'user', exec: user.exec, authProvider };
  const headers = {
    ...present('Authorization', user.token && `Bearer ${user.token}`),
    ...present('Impersonate-User', user.as),
    ...present('Impersonate-Group', user['as-groups']),
  };
  return async (options) => {
    Object.assign(options.headers, headers);
    try {
      await plugin?.applyAuthentication(settings, options);
    } catch (error) {
      throw new ConfigError(`cannot get credentials: ${messageOf(error).trim()}`);
    }
    // A token file usually ends in a newline, which no header may hold.
    const { Authorization: token } = options.headers;
    if (typeof token === 'string') options.headers.Authorization = token.trim();
  };
}

async function pluginFor(user: User): Promise<Authenticator | undefined> {
  if (user.tokenFile) return new FileAuth();
  if (user.exec) return new ExecAuth();
  const provider = user['auth-provider']?.name;
  if (!provider) return undefined;
  if (provider !== 'oidc') {
    throw new ConfigError(`the auth-provider "${provider}" is not supported: use an exec plugin`);
  }
  const { OpenIDConnectAuth } = await import('@kubernetes/client-node/dist/oidc_auth.js');
  return new OpenIDConnectAuth();
}

function pem(base64?: string, file?: string): Buffer | undefined {
  if (base64) return Buffer.from(base64, 'base64');
  return file ? readConfigured(file) : undefined;
}

/** An agent's options override a request's, even those that are undefined. */
function present<T>(key: string, value: T | undefined): Record<string, T> {
  return value ? { [key]: value } : {};
}
