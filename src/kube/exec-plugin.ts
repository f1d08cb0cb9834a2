// The protocol is that of "client-go credential plugins" in Kubernetes' authentication reference.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import { z } from 'zod';
import type { Credential } from './transport.ts';

export const execConfigSchema = z.object({
  command: z.string(),
  args: z.array(z.string()).nullish(),
  env: z.array(z.object({ name: z.string(), value: z.string() })).nullish(),
  apiVersion: z.string().optional(),
  installHint: z.string().optional(),
  provideClusterInfo: z.boolean().optional(),
  interactiveMode: z.enum(['Never', 'IfAvailable', 'Always', '']).optional(),
});
export type ExecConfig = z.infer<typeof execConfigSchema>;

const answerSchema = z.object({
  status: z.object({
    token: z.string().nullish(),
    clientCertificateData: z.string().nullish(),
    clientKeyData: z.string().nullish(),
    expirationTimestamp: z.string().nullish(),
  }),
});

/** Runs a credential plugin as kubectl does. It has no time limit: a person may be logging in. */
export async function runExecPlugin(
  config: ExecConfig,
  clusterInfo: object,
  signal: AbortSignal,
): Promise<Credential> {
  const { command, apiVersion = 'client.authentication.k8s.io/v1beta1' } = config;
  const interactive = isInteractive(config);
  const spec = { interactive, cluster: config.provideClusterInfo ? clusterInfo : undefined };
  const plugin = spawn(command, config.args ?? [], {
    env: {
      ...process.env,
      ...Object.fromEntries((config.env ?? []).map(({ name, value }) => [name, value])),
      KUBERNETES_EXEC_INFO: JSON.stringify({ apiVersion, kind: 'ExecCredential', spec }),
    },
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'],
    signal,
  });
  const ended = once(plugin, 'close').catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error(`${command} is not installed. ${config.installHint ?? ''}`);
  });
  const [output] = await Promise.all([text(plugin.stdout), ended]);
  if (plugin.exitCode === 0) return credentialIn(output, command);
  throw new Error(`${command} ended with ${plugin.signalCode ?? `exit code ${plugin.exitCode}`}`);
}

function isInteractive({ command, interactiveMode }: ExecConfig): boolean {
  const hasTerminal = isatty(0);
  if (interactiveMode === 'Always' && !hasTerminal) {
    throw new Error(`${command} needs a terminal, and standard input is not one`);
  }
  return hasTerminal && interactiveMode !== 'Never';
}

function credentialIn(output: string, command: string): Credential {
  const status = statusIn(output);
  const { token, clientCertificateData: cert, clientKeyData: key } = status ?? {};
  if (!token && !(cert && key)) {
    throw new Error(`${command} printed no ExecCredential with a token, or a certificate and key`);
  }
  return {
    authorization: token ? `Bearer ${token.trim()}` : undefined,
    ...(cert && key ? { cert, key } : {}),
    expires: status?.expirationTimestamp ? Date.parse(status.expirationTimestamp) : undefined,
  };
}

function statusIn(output: string): z.infer<typeof answerSchema>['status'] | undefined {
  try {
    return answerSchema.parse(JSON.parse(output)).status;
  } catch {
    // The error would quote the output, and with it perhaps a credential.
    return undefined;
  }
}
