import fc from 'fast-check';
import {
  EVICTED,
  exits,
  indexed,
  MISCONFIGURED,
  onCodes,
  onCondition,
  type Scenario,
  SUCCESS,
} from './scenario.ts';

const CODES = [1, 2, 42];

const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });
const upTo = (max: number, min = 0) => fc.integer({ min, max });

/** Without a rule for it, an eviction is free here and counted by Kubernetes. So it has one. */
function failurePolicy(actions: string[]) {
  const action = fc.constantFrom(...actions);
  const rule = fc.oneof(
    fc
      .tuple(action, fc.constantFrom('In', 'NotIn'), fc.subarray(CODES, { minLength: 1 }))
      .map((parts) => onCodes(...parts)),
    action.map((chosen) => onCondition(chosen, 'ConfigIssue')),
  );
  return fc
    .tuple(fc.array(rule, { maxLength: 2 }), action)
    .map(([rules, last]) => ({ rules: [...rules, onCondition(last, 'DisruptionTarget')] }));
}

function successPolicy(completions: number) {
  const all = Array.from({ length: completions }, (_, index) => index);
  const rule = fc.subarray(all, { minLength: 1 }).chain((some) =>
    fc.oneof(
      fc.record({
        succeededIndexes: fc.constant(some.join(',')),
        succeededCount: maybe(upTo(some.length, 1)),
      }),
      fc.record({ succeededCount: upTo(completions, 1) }),
    ),
  );
  return fc.record({ rules: fc.array(rule, { minLength: 1, maxLength: 2 }) });
}

const setbacks = (spec) => [
  ...exits(...CODES),
  MISCONFIGURED,
  ...(spec.podFailurePolicy ? [EVICTED] : []),
];

const ACTIONS = ['Count', 'Ignore', 'FailJob'];

const withoutIndexes = fc
  .oneof(
    fc.record({
      completions: upTo(4, 1),
      parallelism: upTo(4, 1),
      backoffLimit: maybe(upTo(3)),
      podFailurePolicy: maybe(failurePolicy(ACTIONS)),
    }),
    fc.record({ parallelism: upTo(4, 1), backoffLimit: maybe(upTo(3)) }),
  )
  .chain((spec) => {
    const ending = fc.oneof(fc.constant(SUCCESS), fc.constantFrom(...setbacks(spec)));
    const endings = fc.tuple(fc.array(ending, { minLength: 1, maxLength: 5 }));
    return fc.record({ spec: fc.constant(spec), endings });
  });

/** All indexes run at once, since which of them waits is each controller's own choice. */
const withIndexes = fc
  .tuple(upTo(5, 2), fc.option(upTo(2), { nil: undefined, freq: 4 }))
  .chain(([completions, backoffLimitPerIndex]) => {
    const isPerIndex = backoffLimitPerIndex !== undefined;
    return fc
      .record({
        backoffLimit: maybe(upTo(5)),
        maxFailedIndexes: isPerIndex ? maybe(upTo(completions - 1)) : fc.constant(undefined),
        podFailurePolicy: maybe(failurePolicy(isPerIndex ? [...ACTIONS, 'FailIndex'] : ACTIONS)),
        successPolicy: maybe(successPolicy(completions)),
      })
      .map((rest) => indexed(completions, { backoffLimitPerIndex, ...rest }));
  })
  .chain((spec) =>
    fc.record({
      spec: fc.constant(spec),
      endings: fc.array(fc.array(fc.constantFrom(...setbacks(spec)), { maxLength: 2 }), {
        minLength: spec.completions,
        maxLength: spec.completions,
      }),
      backwards: fc.boolean(),
    }),
  );

export function generatedScenarios(seed: number, count: number): Scenario[] {
  const any = fc.oneof(
    { arbitrary: withoutIndexes, weight: 1 },
    { arbitrary: withIndexes, weight: 2 },
  );
  return fc.sample(fc.noBias(any), { seed, numRuns: count });
}
