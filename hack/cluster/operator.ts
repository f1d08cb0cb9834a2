import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { COMPILED_CLI } from '../tools/compile.ts';
import { CHART, ROOT } from '../tools/paths.ts';
import type { Command } from '../tools/run.ts';
import { eventually } from '../tools/wait.ts';
import type { LocalCluster } from './cluster.ts';
import { writeKubeconfig } from './credentials.ts';
import { freePort } from './ports.ts';

export const RELEASE = 'paralleljob-operator';
export const OPERATOR_NAMESPACE = 'paralleljob-system';
export const IN_OPERATOR_NAMESPACE = `--namespace=${OPERATOR_NAMESPACE}`;

export interface OperatorOptions {
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** Chart values, which decide what the operator is allowed to do. */
  values?: object;
  /** From an earlier `installOperatorRbac`. Saves rendering the chart again. */
  kubeconfig?: string;
  /** How to run `pjob`. Default: `pjobCommand()`. */
  pjob?: Command;
  /** Default: true. */
  waitUntilReady?: boolean;
}

export interface RunningOperator {
  pid: number;
  /** Where `/metrics`, `/healthz` and `/readyz` are served. */
  url: string;
  exited: Promise<number | null>;
  assertRunning: () => void;
  logs: () => string;
  metrics: () => Promise<string>;
  stop: (signal?: NodeJS.Signals) => Promise<number | null>;
}

/** `npm test` checks what is shipped; a bare `vitest` runs the source, and so needs no build. */
export function pjobCommand(compiled = process.env.PJOB_TEST_COMPILED === 'true'): Command {
  if (compiled) return [process.execPath, COMPILED_CLI];
  const tsx = join(ROOT, 'node_modules/tsx/dist/loader.mjs');
  return [process.execPath, '--import', tsx, join(ROOT, 'src/cli/main.ts')];
}

/** Applies the chart's own RBAC, and returns a kubeconfig for its service account. */
export async function installOperatorRbac(cluster: LocalCluster, values = {}): Promise<string> {
  const render = ['template', RELEASE, CHART, IN_OPERATOR_NAMESPACE, '--values=-'];
  const rbac = await cluster.helm(
    [
      ...render,
      '--set=providers.simulated.enabled=true',
      '--show-only=templates/rbac-operator.yaml',
      '--show-only=templates/policy-others-pods.yaml',
    ],
    JSON.stringify(values),
  );
  await cluster.apply(
    `apiVersion: v1\nkind: Namespace\nmetadata: {name: ${OPERATOR_NAMESPACE}}\n${rbac}`,
  );
  return operatorKubeconfig(cluster);
}

/** For a service account that exists already. */
export async function operatorKubeconfig(
  cluster: LocalCluster,
  account = RELEASE,
): Promise<string> {
  const request = ['create', 'token', account, IN_OPERATOR_NAMESPACE, '--duration=8760h'];
  const token = await cluster.kubectl(request);
  const kubeconfig = join(cluster.files.state, `operator-${randomUUID()}.kubeconfig`);
  writeKubeconfig(kubeconfig, {
    server: cluster.server,
    certificateFile: cluster.files.serverCertificate,
    token: token.trim(),
    namespace: OPERATOR_NAMESPACE,
  });
  return kubeconfig;
}

/** Runs `pjob operator` as a local process, with no more rights than the chart gives it. */
export async function startOperator(
  cluster: LocalCluster,
  options: OperatorOptions = {},
): Promise<RunningOperator> {
  const kubeconfig = options.kubeconfig ?? (await installOperatorRbac(cluster, options.values));
  const port = await freePort();
  const name = `operator-${port}`;
  const url = `http://127.0.0.1:${port}`;
  const args = ['operator', '--metrics-port', String(port), ...(options.args ?? [])];
  const daemon = cluster.spawn(name, [...(options.pjob ?? pjobCommand()), ...args], {
    KUBECONFIG: kubeconfig,
    POD_NAMESPACE: OPERATOR_NAMESPACE,
    POD_NAME: name,
    ...options.env,
  });

  const assertRunning = (): void => daemon.assertRunning();
  if (options.waitUntilReady ?? true) {
    await eventually(() => fetchText(`${url}/readyz`), { checkHope: assertRunning });
  }
  return {
    pid: daemon.pid,
    url,
    exited: daemon.exited,
    assertRunning,
    logs: () => daemon.logs(),
    metrics: () => fetchText(`${url}/metrics`),
    stop: (signal) => daemon.stop(signal),
  };
}

async function fetchText(url: string): Promise<string> {
  const response = await fetch(url);
  const body = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${body}`);
  return body;
}
