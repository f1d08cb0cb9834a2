interface Stated {
  readonly type: string;
  readonly status: string;
}

export function conditionOf<C extends Stated>(
  conditions: readonly C[] | undefined,
  type: string,
): C | undefined {
  return conditions?.find((condition) => condition.type === type);
}

export function isTrue(conditions: readonly Stated[] | undefined, type: string): boolean {
  return conditionOf(conditions, type)?.status === 'True';
}

/** Adds or replaces a condition. Its transition time moves to `now` only if its status changes. */
export function withCondition<C extends Stated & { lastTransitionTime: string }>(
  conditions: readonly C[] | undefined = [],
  change: NoInfer<Omit<C, 'lastTransitionTime'>> & Stated,
  now: number,
): C[] {
  const old = conditionOf(conditions, change.type);
  const lastTransitionTime =
    old?.status === change.status
      ? old.lastTransitionTime
      : new Date(now * 1000).toISOString().replace(/\.\d+Z$/, 'Z');
  const next = { ...change, lastTransitionTime } as unknown as C;
  return old ? conditions.map((each) => (each === old ? next : each)) : [...conditions, next];
}
