/** How a pod ends. */
export interface Ending {
  readonly exitCode: number;
  /** Set on the pod as it ends. */
  readonly condition?: string;
  /** The container that exits with the code. Any other exits with 0. */
  readonly container?: string;
}

export interface Scenario {
  /** A Job's spec, without its template. */
  readonly spec: Record<string, unknown>;
  /**
   * By index, how its pods end, one after another. Once they are used up, a pod succeeds. A Job
   * without indexes takes them all from the first list.
   */
  readonly endings?: readonly (readonly Ending[])[];
  /** Ends the running pod of the highest index first, and not that of the lowest. */
  readonly backwards?: boolean;
  /** No pod ever ends. */
  readonly hangs?: boolean;
}

export const SUCCESS: Ending = { exitCode: 0 };
export const EVICTED: Ending = { exitCode: 137, condition: 'DisruptionTarget' };
export const MISCONFIGURED: Ending = { exitCode: 1, condition: 'ConfigIssue' };

export const exits = (...codes: number[]): Ending[] => codes.map((exitCode) => ({ exitCode }));

export const indexed = (completions: number, spec = {}) => ({
  completionMode: 'Indexed',
  completions,
  parallelism: completions,
  ...spec,
});

export const onCodes = (action: string, operator: string, values: number[], more = {}) => ({
  action,
  onExitCodes: { operator, values, ...more },
});

export const onCondition = (action: string, type: string) => ({
  action,
  onPodConditions: [{ type, status: 'True' }],
});
