import { sleep } from '../../src/kube/waiting.ts';
import { CORE, type Api } from './api.ts';
import { PROBE } from './audit/objects.ts';
import { now, type DelayLog } from './delays.ts';

/** In seconds. A healthy control plane takes a tenth of `SLOW`. */
const SLOW = 1;
const PAUSE = 1;

interface Observed {
  spec?: { taints?: { key: string }[] };
  status?: { phase?: string };
}

/**
 * Times the control plane without the operator: how long a new node takes to run a pod. A slow
 * round is recorded as a delay, be it from an API server's restart or from a busy machine.
 */
export class Probe {
  /** How long each slow round took, in seconds. */
  readonly stalls: number[] = [];
  private rounds = 0;

  constructor(
    private readonly api: Api,
    private readonly delays: DelayLog,
  ) {}

  async during(work: () => Promise<void>): Promise<void> {
    const over = new AbortController();
    await Promise.all([this.run(over.signal), work().finally(() => over.abort())]);
  }

  private async run(signal: AbortSignal): Promise<void> {
    let due = now();
    while (!signal.aborted) {
      await this.round();
      // Counted from when it was due, since this process can be starved too.
      if (now() - due > SLOW) {
        this.stalls.push(now() - due);
        this.delays.since(due - PAUSE, { recovery: PAUSE });
      }
      due = now() + PAUSE;
      await sleep(PAUSE, signal);
    }
  }

  private async round(): Promise<void> {
    const name = `probe-${this.rounds++}`;
    const metadata = { name, labels: { [PROBE]: name } };
    const [nodes, pods] = [`${CORE}/nodes`, `${CORE}/namespaces/kube-system/pods`];
    await this.api.create(nodes, {
      metadata,
      spec: { taints: [{ key: PROBE, effect: 'NoSchedule' }] },
      status: { allocatable: { pods: '1' } },
    });
    await this.until(nodes, name, ({ spec }) => spec?.taints?.length === 1);
    await this.api.create(pods, {
      metadata,
      spec: {
        containers: [{ name: 'main', image: 'busybox:1.37' }],
        nodeSelector: metadata.labels,
        tolerations: [{ key: PROBE, operator: 'Exists' }],
      },
    });
    await this.until(pods, name, ({ status }) => status?.phase === 'Running');
    await this.api.delete(`${pods}/${name}?gracePeriodSeconds=0`);
    await this.api.delete(`${nodes}/${name}`);
  }

  private async until(
    collection: string,
    name: string,
    holds: (object: Observed) => boolean,
  ): Promise<void> {
    const query = `watch=true&timeoutSeconds=120&fieldSelector=metadata.name=${name}`;
    for await (const line of this.api.lines(`${collection}?${query}`)) {
      if (holds((JSON.parse(line) as { object: Observed }).object)) return;
    }
    throw new Error(`The control plane has not run ${name} in two minutes`);
  }
}
