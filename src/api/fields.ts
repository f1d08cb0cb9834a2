import { z } from 'zod';
import { DURATION_PATTERN, isDuration, parseDuration } from './duration.ts';
import { LIMITS } from './limits.ts';
import { isQuantity, QUANTITY_PATTERN } from './quantity.ts';
import { celSeconds, withRules, type Rule } from './rules.ts';
import { isTimestamp } from './timestamp.ts';

/** CEL's cost estimate needs a bound on every string that a rule reads. */
export const SHORT_TEXT = 40;

const MAX_RESOURCES = 64;

export interface DurationBounds {
  /** A whole number of seconds, or `positive` for anything above zero. */
  readonly min?: string;
  readonly max?: string;
}

export function durationRule({
  min = '0s',
  max = LIMITS.deadline,
}: DurationBounds): Rule<string> & { holds: (text: string) => boolean } {
  const isPositive = min === 'positive';
  const [least, most] = [isPositive ? Number.MIN_VALUE : parseDuration(min), parseDuration(max)];
  const checks = [`self.matches('${DURATION_PATTERN}')`, `${celSeconds('self')} <= ${most}`];
  if (isPositive) checks.push("self.matches('[1-9]')");
  else if (least > 0) checks.push(`${celSeconds('self')} >= ${least}`);
  const range = isPositive ? `above zero and at most ${max}` : `from ${min} to ${max}`;
  return {
    cel: checks.join(' && '),
    holds: (text) => {
      const length = isDuration(text) ? parseDuration(text) : NaN;
      return length >= least && Math.floor(length) <= most;
    },
    message: `must be a duration such as 90s, 1h30m or 2d, ${range}`,
  };
}

export function duration(bounds: DurationBounds = {}): z.ZodString {
  const rule = durationRule(bounds);
  const text = z.string({
    error: (issue) => (issue.input === undefined ? undefined : rule.message),
  });
  return withRules(text.max(SHORT_TEXT).meta({ title: 'duration' }), rule);
}

export const timestamp = z
  .string()
  .refine(isTimestamp, { error: 'must be a time such as 2030-01-31T18:00:00Z', abort: true })
  .meta({ title: 'time', format: 'date-time' });

/** An amount that a user asks or offers. */
export const money = z.number().min(0).max(LIMITS.money).meta({ title: 'money' });

/** An amount that the operator has worked out. It may be negative. */
export const balance = z.number().meta({ title: 'money' });

export const count = z.int().min(0);

const INDEX_LIST = /^[0-9]{1,15}(-[0-9]{1,15})?(,[0-9]{1,15}(-[0-9]{1,15})?)*$/;

/** The API server checks only the form. `flawedIndexes` checks the numbers. */
export function indexList(longest: number): z.ZodString {
  return z.string().max(longest).regex(INDEX_LIST, 'must be a list such as 0,3-5');
}

export const share = z.number().min(0).max(1);

/** In CEL, since the API server rounds a `minimum` down before it compares an integer with it. */
export const speed = withRules(z.number(), {
  cel: 'self >= 0.001 && self <= 1000000.0',
  holds: (factor) => factor >= 0.001 && factor <= 1_000_000,
  message: 'must be from 0.001 to 1000000',
});

const QUANTITY_MESSAGE = 'must be a quantity such as 2, 500m or 16Gi';

export const quantity = z
  .union([z.int(), z.number(), z.string()], QUANTITY_MESSAGE)
  .refine(isQuantity, { error: QUANTITY_MESSAGE, abort: true })
  .meta({
    title: 'quantity',
    crd: {
      'x-kubernetes-int-or-string': true,
      anyOf: [{ type: 'integer' }, { type: 'string' }],
      pattern: QUANTITY_PATTERN,
      minimum: 0,
    },
  });

/** A map by name. CEL's cost estimate needs a bound on its size. */
export function mapOf<S extends z.ZodType>(value: S, most: number): z.ZodRecord<z.ZodString, S> {
  return z
    .record(z.string(), value)
    .refine((map) => Object.keys(map).length <= most, `must have at most ${most} entries`)
    .meta({ maxProperties: most });
}

export const resourceList = mapOf(quantity, MAX_RESOURCES);

export const stringMap = z.record(z.string(), z.string());

export const LONGEST_LABEL_VALUE = 63;

export const labelValue = z
  .string()
  .max(LONGEST_LABEL_VALUE)
  .regex(/^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$/, 'must be a label value');
