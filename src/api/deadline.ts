// A deadline as users write it: a duration, an RFC 3339 time, or a local time.
import { z } from 'zod';
import type { Seconds } from '../engine/model.ts';
import { isDuration, parseDuration } from './duration.ts';
import { durationRule } from './fields.ts';
import {
  CLOCK_TIME,
  inTimeZone,
  isLocalTime,
  nextLocalTime,
  TIME_ZONE,
  zoneOf,
} from './local-time.ts';
import { ANNOTATIONS } from './names.ts';
import { type Rule, withRules } from './rules.ts';
import { isTimestamp, parseTimestamp, toTimestamp } from './timestamp.ts';

/** Enough for a weekday, a time and the zone with the longest name. */
const MOST_CHARACTERS = 64;

/** On a Job: when its CronJob was due to make it. */
export const SCHEDULED_TIME = 'batch.kubernetes.io/cronjob-scheduled-timestamp';

const RFC_3339 = '[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]{8,}(Z|[+-][0-9]{2}:[0-9]{2})';

const length = durationRule({ min: 'positive' });

const FORM: Rule<string> = {
  cel:
    `self.matches('^${RFC_3339}$') ? timestamp(self).getFullYear() > 0 : ` +
    `self.matches('^${CLOCK_TIME}( ${TIME_ZONE})?$') || ${length.cel}`,
  holds: (text) => isTimestamp(text) || isLocalTime(text) || length.holds(text),
  message: `${length.message}, or a time such as 2030-01-31T18:00:00Z or 06:00 Europe/Berlin`,
};

const ZONE: Rule<string> = {
  // The API server fails to look up a zone that it does not know, and that fails the rule.
  cel:
    `!self.matches('^${CLOCK_TIME}( |$)') || self.matches(' ${TIME_ZONE}$') && ` +
    `timestamp(0).getHours(self.find('${TIME_ZONE}$')) >= 0`,
  holds: (text) => !lacksZone(text),
  message: 'needs a known time zone after the time of day, as in 06:00 Europe/Berlin',
};

export const deadline = withRules(
  z
    .string({ error: (issue) => (issue.input === undefined ? undefined : FORM.message) })
    .max(MOST_CHARACTERS)
    .meta({ title: 'duration or time' }),
  FORM,
  ZONE,
);

/** Why `parseDeadline` would throw, as the rest of a sentence about the text. */
export function deadlineProblem(text: string): string | undefined {
  if (lacksZone(text)) return ZONE.message;
  if (isDuration(text) || isTimestamp(text) || isLocalTime(text)) return undefined;
  return 'is not a deadline such as 90m, 2030-01-31T18:00:00Z or 06:00 Europe/Berlin';
}

/** A duration counts from `from`, and a local time is the next such time after it. */
export function parseDeadline(text: string, from: Seconds): Seconds {
  const problem = deadlineProblem(text);
  if (problem) throw new Error(`${JSON.stringify(text)} ${problem}`);
  if (isDuration(text)) return from + parseDuration(text);
  return isTimestamp(text) ? parseTimestamp(text) : nextLocalTime(text, from);
}

/**
 * The deadline that a batch/v1 Job is annotated with. A local time becomes an RFC 3339 one, since
 * neither a late start nor a suspension moves it. `zone` is that of the Job's CronJob.
 */
export function annotatedDeadline(
  annotations: Partial<Record<typeof ANNOTATIONS.deadline | typeof SCHEDULED_TIME, string>>,
  createdAt: Seconds,
  zone?: string,
): string | undefined {
  const { [ANNOTATIONS.deadline]: written, [SCHEDULED_TIME]: scheduled = '' } = annotations;
  if (written === undefined) return undefined;
  const text = inTimeZone(written, zone);
  if (!isLocalTime(text) || lacksZone(text)) return text;
  const from = isTimestamp(scheduled) ? parseTimestamp(scheduled) : createdAt;
  return toTimestamp(nextLocalTime(text, from));
}

function lacksZone(text: string): boolean {
  return isLocalTime(text) && zoneOf(text) === undefined;
}
