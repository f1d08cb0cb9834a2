import { setFlagsFromString } from 'node:v8';
import { connect } from '../kube/connect.ts';
import { createLogger } from './logger.ts';
import { Metrics } from './metrics/metrics.ts';
import { Operator } from './operator.ts';
import { serve } from './server.ts';

export interface OperatorFlags {
  readonly kubeconfig?: string;
  readonly context?: string;
  readonly metricsPort: number;
  readonly metricsAddress?: string;
  readonly leaseNamespace?: string;
  readonly logLevel: string;
  readonly plainJobs: boolean;
}

/** Runs the operator until SIGTERM or SIGINT. A second signal ends the process at once. */
export async function runOperator(flags: OperatorFlags): Promise<void> {
  // Left to itself, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString('--heap-growing-percent=10');
  const log = createLogger(flags.logLevel);
  const connection = await connect({ kubeconfig: flags.kubeconfig, context: flags.context });
  const { transport } = connection;
  const namespace = flags.leaseNamespace ?? connection.namespace;
  const metrics = new Metrics();
  metrics.includeProcess();
  const operator = new Operator({ transport, namespace, log, metrics, plainJobs: flags.plainJobs });

  const isInPod = process.env.KUBERNETES_SERVICE_HOST !== undefined;
  const address = flags.metricsAddress ?? (isInPod ? undefined : '127.0.0.1');
  const server = await serve({
    port: flags.metricsPort,
    address,
    metrics,
    unready: () => operator.unready(),
  });
  log.info('started', { server: connection.server, namespace, listening: server.address() });

  const stop = (signal: string): void => {
    process.off('SIGTERM', stop).off('SIGINT', stop);
    log.info('stopping', { signal });
    void operator.stop();
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  await operator.run();
  server.close();
  server.closeAllConnections();
  connection.close();
  log.info('stopped');
}
