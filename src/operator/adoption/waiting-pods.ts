import type { Seconds } from '../../engine/model.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Step } from './step.ts';

export interface WaitingPod {
  readonly pod: Pod;
  /** When its `max-wait` began to run. */
  since: Seconds;
}

/** The pods that wait for a node, by step. They are alike, so none is any one job's until it starts. */
export class WaitingPods {
  private readonly byStep = new Map<string, { step: Step; pods: Map<string, WaitingPod> }>();
  private readonly stepKeys = new Map<string, string>();

  constructor(private readonly onChange: (stepKey: string) => void) {}

  has(podKey: string): boolean {
    return this.stepKeys.has(podKey);
  }

  keys(): Iterable<string> {
    return this.byStep.keys();
  }

  /** Unset while none of its pods waits. */
  step(stepKey: string): Step | undefined {
    return this.byStep.get(stepKey)?.step;
  }

  count(stepKey: string): number {
    return this.byStep.get(stepKey)?.pods.size ?? 0;
  }

  /** In order of arrival. */
  of(stepKey: string): Iterable<WaitingPod> {
    return this.byStep.get(stepKey)?.pods.values() ?? [];
  }

  /** A newer version of a pod keeps its turn. */
  add(step: Step, waiting: WaitingPod): void {
    const podKey = keyOf(waiting.pod.metadata);
    if (this.stepKeys.get(podKey) !== step.key) this.delete(podKey);
    const group = this.byStep.get(step.key) ?? { step, pods: new Map<string, WaitingPod>() };
    const since = group.pods.get(podKey)?.since ?? waiting.since;
    group.pods.set(podKey, { ...waiting, since });
    this.byStep.set(step.key, group);
    this.stepKeys.set(podKey, step.key);
    this.onChange(step.key);
  }

  delete(podKey: string): void {
    const stepKey = this.stepKeys.get(podKey);
    if (stepKey === undefined) return;
    this.stepKeys.delete(podKey);
    const pods = this.byStep.get(stepKey)?.pods;
    if (pods?.delete(podKey) && pods.size === 0) this.byStep.delete(stepKey);
    this.onChange(stepKey);
  }

  takeNext(stepKey: string): Pod | undefined {
    const [next] = this.of(stepKey);
    if (next) this.delete(keyOf(next.pod.metadata));
    return next?.pod;
  }
}
