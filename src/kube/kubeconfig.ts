// Entries are read by the functions behind the client library's `KubeConfig.loadFromString`.
// The class itself imports every generated API, which costs 70 MiB, and differs from kubectl in
// which files it reads and how it merges them.
import { existsSync, readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import path from 'node:path';
import * as library from '@kubernetes/client-node/dist/config_types.js';
import { parse } from 'yaml';
import { z } from 'zod';
import { ConfigError, messageOf } from './errors.ts';
import { execConfigSchema, type ExecConfig } from './exec-plugin.ts';
import { proxyFromEnvironment } from './proxy-settings.ts';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
const EXEC_EXTENSION = 'client.authentication.k8s.io/exec';

const entriesSchema = z.array(z.looseObject({ name: z.string() })).nullish();

const kubeconfigSchema = z.object({
  'current-context': z.string().nullish(),
  clusters: entriesSchema,
  users: entriesSchema,
  contexts: entriesSchema,
});

// The next two schemas hold what kubectl reads and the library drops or leaves unchecked.
const clusterExtrasSchema = z.object({
  extensions: z.array(z.object({ name: z.string(), extension: z.unknown() })).nullish(),
});

const userExtrasSchema = z.looseObject({
  tokenFile: z.string().optional(),
  'as-uid': z.string().optional(),
  'as-groups': z.array(z.string()).nullish(),
  'as-user-extra': z.record(z.string(), z.array(z.string())).nullish(),
  exec: execConfigSchema.nullish(),
});

export interface Cluster extends Partial<library.Cluster> {
  readonly server: string;
  /** Settings that the cluster's entry holds for an exec plugin. */
  readonly execExtension?: unknown;
}

export interface User extends Partial<library.User> {
  readonly tokenFile?: string;
  readonly impersonateUid?: string;
  readonly impersonateGroups?: string[] | null;
  readonly impersonateExtra?: Record<string, string[]> | null;
  readonly exec?: ExecConfig;
  readonly authProvider?: { readonly name: string };
}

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

type Kubeconfig = z.infer<typeof kubeconfigSchema> & { readonly source: string };
type Entry = Record<string, unknown>;

/** Looks where kubectl looks: the flag, `KUBECONFIG`, the home folder, the pod's own account. */
export function findTarget({ kubeconfig, context }: TargetChoice, env = process.env): Target {
  const files = kubeconfig ? [kubeconfig] : defaultFiles(env);
  if (files.length > 0) return select(files.map(readKubeconfig), env, context);
  if (env.KUBERNETES_SERVICE_HOST && existsSync(SERVICE_ACCOUNT)) {
    return inCluster(env.KUBERNETES_SERVICE_HOST, env.KUBERNETES_SERVICE_PORT ?? '443');
  }
  throw new ConfigError('no cluster is configured: set KUBECONFIG or pass --kubeconfig');
}

/** Reads a kubeconfig that came from a Secret. It may not run commands or read our files. */
export function embeddedTarget(content: string, source: string): Target {
  const target = select([parseKubeconfig(content, source)], process.env);
  const { tokenFile, certFile, keyFile, exec, authProvider } = target.user;
  if ([target.cluster.caFile, tokenFile, certFile, keyFile, exec, authProvider].some(Boolean)) {
    throw new ConfigError(`${source} must hold its credentials itself, and name no file or plugin`);
  }
  return target;
}

/** Reads a file that the configuration names. */
export function readConfigured(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new ConfigError(`cannot read ${file}: ${messageOf(error)}`);
  }
}

/** A certificate or key, which a kubeconfig holds in base64 or names as a file. */
export function readPem(base64?: string, file?: string): Buffer | undefined {
  if (base64) return Buffer.from(base64, 'base64');
  return file ? readConfigured(file) : undefined;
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
  const bytes = readConfigured(file);
  // PowerShell's `>` saves UTF-16, and kubectl reads it.
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return parseKubeconfig(new TextDecoder(encoding).decode(bytes), file);
}

function parseKubeconfig(content: string, source: string): Kubeconfig {
  let document: unknown;
  try {
    // A pretty error would quote the line, and with it perhaps a credential.
    document = parse(content, { prettyErrors: false, logLevel: 'error', merge: true });
  } catch {
    throw new ConfigError(`${source} is not a kubeconfig: it is not valid YAML`);
  }
  const { data, error } = kubeconfigSchema.safeParse(document ?? {});
  if (error) throw new ConfigError(`${source} is not a kubeconfig: ${faultsOf(error)}`);
  return { ...data, source };
}

function select(configs: Kubeconfig[], env: NodeJS.ProcessEnv, wanted?: string): Target {
  const name = wanted ?? configs.map((config) => config['current-context']).find(Boolean);
  if (!name) throw new ConfigError('the kubeconfig has no current context: pass --context');
  const context = readEntry(configs, 'context', name, (entry) => only(library.newContexts, entry));
  const cluster = readEntry(configs, 'cluster', context.cluster, readCluster);
  const proxyUrl = cluster.proxyUrl || proxyFromEnvironment(cluster.server, env);
  return {
    cluster: { ...cluster, proxyUrl },
    user: context.user ? readEntry(configs, 'user', context.user, readUser) : {},
    namespace: context.namespace ?? 'default',
  };
}

/** As in kubectl, the first file to define a name wins, and a fault in another entry is ignored. */
function readEntry<T>(
  configs: Kubeconfig[],
  what: 'context' | 'cluster' | 'user',
  name: string,
  read: (entry: Entry, source: string) => T,
): T {
  for (const config of configs) {
    const entry = config[`${what}s`]?.find((candidate) => candidate.name === name);
    try {
      if (entry) return read(entry, config.source);
    } catch (error) {
      throw new ConfigError(`${config.source}: ${what} "${name}": ${faultsOf(error)}`);
    }
  }
  throw new ConfigError(`the kubeconfig has no ${what} named "${name}"`);
}

function readCluster(entry: Entry, source: string): Cluster {
  const cluster = only(library.newClusters, entry);
  const { extensions } = clusterExtrasSchema.parse(entry.cluster);
  return {
    ...cluster,
    caFile: beside(source, cluster.caFile),
    execExtension: extensions?.find(({ name }) => name === EXEC_EXTENSION)?.extension,
  };
}

function readUser(entry: Entry, source: string): User {
  const { exec, ...fields } = userExtrasSchema.parse(entry.user ?? {});
  // The library would at once read the file that `token-file` names. kubectl has no such field.
  const user = only(library.newUsers, { ...entry, user: { ...fields, 'token-file': undefined } });
  const commandFile = exec?.command.includes(path.sep) ? beside(source, exec.command) : undefined;
  return {
    ...user,
    certFile: beside(source, user.certFile),
    keyFile: beside(source, user.keyFile),
    tokenFile: beside(source, fields.tokenFile),
    impersonateUid: fields['as-uid'],
    impersonateGroups: fields['as-groups'],
    impersonateExtra: fields['as-user-extra'],
    exec: exec ? { ...exec, command: commandFile ?? exec.command } : undefined,
  };
}

function only<T>(readAll: (entries: Entry[]) => T[], entry: Entry): T {
  return readAll([entry])[0] as T;
}

/** A path in a kubeconfig is relative to that file. */
function beside(source: string, file?: string): string | undefined {
  return file && path.resolve(path.dirname(source), file);
}

function faultsOf(error: unknown): string {
  // The library names an entry by its place in the list of one that we gave it.
  if (!(error instanceof z.ZodError)) return messageOf(error).replace(/^\w+\[0\]\./, '');
  return error.issues.map((issue) => `${issue.path.join('.')} ${issue.message}`.trim()).join('; ');
}

/** A pod always reaches its own API server directly, so no proxy variable applies. */
function inCluster(host: string, port: string): Target {
  return {
    cluster: {
      server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
      caFile: `${SERVICE_ACCOUNT}/ca.crt`,
    },
    user: { tokenFile: `${SERVICE_ACCOUNT}/token` },
    namespace: readConfigured(`${SERVICE_ACCOUNT}/namespace`).toString().trim(),
  };
}
