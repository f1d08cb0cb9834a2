// The client library's KubeConfig would do, but importing it loads every generated API: 70 MiB.
import { existsSync, readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import path from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { ConfigError, messageOf } from './errors.ts';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

const text = z.string().optional();

const clusterSchema = z.object({
  server: z.string(),
  'certificate-authority': text,
  'certificate-authority-data': text,
  'insecure-skip-tls-verify': z.boolean().optional(),
  'tls-server-name': text,
  'proxy-url': text,
});

const userSchema = z.object({
  token: text,
  tokenFile: text,
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  as: text,
  'as-groups': z.array(z.string()).optional(),
  exec: z.looseObject({ command: z.string() }).nullish(),
  'auth-provider': z.looseObject({ name: z.string() }).nullish(),
});

const contextSchema = z.object({ cluster: z.string(), user: text, namespace: text });

const kubeconfigSchema = z.object({
  'current-context': z.string().nullish(),
  clusters: z.array(z.object({ name: z.string(), cluster: clusterSchema })).nullish(),
  users: z.array(z.object({ name: z.string(), user: userSchema.nullish() })).nullish(),
  contexts: z.array(z.object({ name: z.string(), context: contextSchema })).nullish(),
});

type Kubeconfig = z.infer<typeof kubeconfigSchema>;
export type Cluster = z.infer<typeof clusterSchema>;
export type User = z.infer<typeof userSchema>;

/** Which API server to call, and as whom. */
export interface Target {
  readonly cluster: Cluster;
  readonly user: User;
  readonly namespace: string;
}

export interface TargetChoice {
  readonly kubeconfig?: string;
  readonly context?: string;
}

/** Looks where kubectl looks: the flag, `KUBECONFIG`, the home folder, the pod's own account. */
export function findTarget({ kubeconfig, context }: TargetChoice, env = process.env): Target {
  const files = kubeconfig ? [kubeconfig] : defaultFiles(env);
  if (files.length > 0) return select(files.map(readKubeconfig), context);
  if (env.KUBERNETES_SERVICE_HOST && existsSync(SERVICE_ACCOUNT)) {
    return inCluster(env.KUBERNETES_SERVICE_HOST, env.KUBERNETES_SERVICE_PORT ?? '443');
  }
  throw new ConfigError('no cluster is configured: set KUBECONFIG or pass --kubeconfig');
}

/** Reads a kubeconfig that came from a Secret. It may not run commands or read our files. */
export function embeddedTarget(content: string, source: string): Target {
  const target = select([parseKubeconfig(content, source)]);
  const { cluster, user } = target;
  const outside = [
    cluster['certificate-authority'],
    user.tokenFile,
    user['client-certificate'],
    user['client-key'],
    user.exec,
    user['auth-provider'],
  ];
  if (outside.some(Boolean)) {
    throw new ConfigError(`${source} must hold its credentials itself, and name no file or plugin`);
  }
  return target;
}

function defaultFiles(env: NodeJS.ProcessEnv): string[] {
  const listed = (env.KUBECONFIG ?? '').split(path.delimiter).filter(Boolean);
  if (listed.length === 0) {
    return [path.join(env.HOME ?? homedir(), '.kube', 'config')].filter(existsSync);
  }
  const present = listed.filter(existsSync);
  if (present.length > 0) return present;
  throw new ConfigError(`KUBECONFIG names no file that exists: ${listed.join(', ')}`);
}

function readKubeconfig(file: string): Kubeconfig {
  const config = parseKubeconfig(decode(readConfigured(file)), file);
  const beside = (name?: string): string | undefined =>
    name && path.resolve(path.dirname(file), name);
  for (const { cluster } of config.clusters ?? []) {
    cluster['certificate-authority'] = beside(cluster['certificate-authority']);
  }
  for (const { user } of config.users ?? []) {
    if (!user) continue;
    for (const field of ['tokenFile', 'client-certificate', 'client-key'] as const) {
      user[field] = beside(user[field]);
    }
    if (user.exec?.command.includes(path.sep)) {
      user.exec.command = path.resolve(path.dirname(file), user.exec.command);
    }
  }
  return config;
}

/** Reads a file that the configuration names. */
export function readConfigured(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new ConfigError(`cannot read ${file}: ${messageOf(error)}`);
  }
}

/** PowerShell's `>` saves UTF-16, and kubectl reads it. */
function decode(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(encoding).decode(bytes);
}

function parseKubeconfig(content: string, source: string): Kubeconfig {
  let document: unknown;
  try {
    // A pretty error would quote the line, and with it perhaps a credential.
    document = parse(content, { prettyErrors: false, logLevel: 'error' });
  } catch {
    throw new ConfigError(`${source} is not a kubeconfig: it is not valid YAML`);
  }
  const { data, error } = kubeconfigSchema.safeParse(document ?? {});
  if (data) return data;
  const faults = error.issues.map((issue) =>
    [issue.path.join('.'), issue.message].join(' ').trim(),
  );
  throw new ConfigError(`${source} is not a kubeconfig: ${faults.join('; ')}`);
}

/** Of several files, the first to define a name wins. */
function select(configs: Kubeconfig[], wanted?: string): Target {
  const name = wanted ?? configs.map((config) => config['current-context']).find(Boolean);
  if (!name) throw new ConfigError('the kubeconfig has no current context: pass --context');
  const contexts = configs.flatMap((config) => config.contexts ?? []);
  const clusters = configs.flatMap((config) => config.clusters ?? []);
  const users = configs.flatMap((config) => config.users ?? []);
  const { context } = named(contexts, 'context', name);
  return {
    cluster: named(clusters, 'cluster', context.cluster).cluster,
    user: context.user ? (named(users, 'user', context.user).user ?? {}) : {},
    namespace: context.namespace || 'default',
  };
}

function named<T extends { name: string }>(entries: T[], what: string, name: string): T {
  const entry = entries.find((candidate) => candidate.name === name);
  if (!entry) throw new ConfigError(`the kubeconfig has no ${what} named "${name}"`);
  return entry;
}

function inCluster(host: string, port: string): Target {
  return {
    cluster: {
      server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
      'certificate-authority': `${SERVICE_ACCOUNT}/ca.crt`,
    },
    user: { tokenFile: `${SERVICE_ACCOUNT}/token` },
    namespace: readConfigured(`${SERVICE_ACCOUNT}/namespace`).toString().trim(),
  };
}
