import { describe, expect, it } from 'vitest';
import { annotatedDeadline, deadline, parseDeadline, SCHEDULED_TIME } from './deadline.ts';
import { ANNOTATIONS } from './names.ts';
import { parseTimestamp, toTimestamp } from './timestamp.ts';
import { deadlineOf } from './to-engine.ts';

const due = (text: string, from: string) => toTimestamp(parseDeadline(text, parseTimestamp(from)));

describe('a deadline', () => {
  it.each([
    ['90m', '2030-01-15T12:00:00Z', '2030-01-15T13:30:00Z'],
    ['2030-01-31T18:00:00+01:00', '2030-01-15T12:00:00Z', '2030-01-31T17:00:00Z'],
    ['06:00 Europe/Berlin', '2030-01-15T04:59:59Z', '2030-01-15T05:00:00Z'],
    ['06:00 Europe/Berlin', '2030-01-15T05:00:00Z', '2030-01-16T05:00:00Z'],
    ['6:00 Europe/Berlin', '2030-07-15T12:00:00Z', '2030-07-16T04:00:00Z'],
    ['23:59:30 UTC', '2030-12-31T23:59:45Z', '2031-01-01T23:59:30Z'],
    ['06:00 Asia/Kathmandu', '2030-01-15T20:00:00Z', '2030-01-16T00:15:00Z'],
    // 14 January 2030 is a Monday, which begins at 05:00 UTC in New York.
    ['Mon 09:00 America/New_York', '2030-01-14T03:00:00Z', '2030-01-14T14:00:00Z'],
    ['Mon 09:00 America/New_York', '2030-01-14T14:00:01Z', '2030-01-21T14:00:00Z'],
    ['Sunday 23:00 America/New_York', '2030-01-14T03:00:00Z', '2030-01-14T04:00:00Z'],
  ])('%s, asked at %s, is %s', (text, from, expected) => {
    expect(deadline.safeParse(text).success).toBe(true);
    expect(due(text, from)).toBe(expected);
  });

  it.each([
    ['a short night', '06:00 Europe/Berlin', '2030-03-30T21:00:00Z', '2030-03-31T04:00:00Z'],
    ['a long night', '06:00 Europe/Berlin', '2030-10-26T20:00:00Z', '2030-10-27T05:00:00Z'],
    ['a short week', 'Mon 09:00 America/New_York', '2030-03-04T15:00:00Z', '2030-03-11T13:00:00Z'],
    ['a skipped time', '02:30 Europe/Berlin', '2030-03-30T21:00:00Z', '2030-03-31T01:30:00Z'],
    ['the day after it', '02:30 Europe/Berlin', '2030-03-31T01:30:00Z', '2030-04-01T00:30:00Z'],
    ['a skipped midnight', '00:00 America/Havana', '2030-03-09T20:00:00Z', '2030-03-10T05:00:00Z'],
    ['the first of two', '02:30 Europe/Berlin', '2030-10-26T20:00:00Z', '2030-10-27T00:30:00Z'],
    ['the second of two', '02:30 Europe/Berlin', '2030-10-27T00:45:00Z', '2030-10-27T01:30:00Z'],
    ['the day after those', '02:30 Europe/Berlin', '2030-10-27T01:30:00Z', '2030-10-28T01:30:00Z'],
  ])('keeps to the clocks when they change: %s', (_, text, from, expected) => {
    expect(due(text, from)).toBe(expected);
  });

  it.each(['06:00', 'Mon 09:00', '06:00 Europe/Berlim'])('%s needs a zone', (text) => {
    expect(() => parseDeadline(text, 0)).toThrow('needs a known time zone');
    expect(deadline.safeParse(text).error?.message).toContain('needs a known time zone');
  });

  it.each(['06:00 BST', '24:00 UTC', '6 Europe/Berlin', 'Mo 06:00 UTC', '06:00 ../UTC', ''])(
    '"%s" is refused, with an example',
    (text) => {
      expect(() => parseDeadline(text, 0)).toThrow('06:00 Europe/Berlin');
      expect(deadline.safeParse(text).error?.message).toContain('06:00 Europe/Berlin');
    },
  );

  it('leaves a stored job no time if its zone is known only to the API server', () => {
    expect(deadlineOf({ deadline: '06:00 Europe/Newtown' }, 1000)).toBe(1000);
  });
});

describe("a Job's deadline", () => {
  const createdAt = parseTimestamp('2030-01-15T05:30:00Z');
  const late = { [SCHEDULED_TIME]: '2030-01-15T02:00:00+01:00' };

  it.each([
    ['06:00 Europe/Berlin', {}, undefined, '2030-01-16T05:00:00Z'],
    ['06:00 Europe/Berlin', late, 'Asia/Tokyo', '2030-01-15T05:00:00Z'],
    ['06:00', late, 'Europe/Berlin', '2030-01-15T05:00:00Z'],
    ['06:00', late, 'Etc/UTC', '2030-01-15T06:00:00Z'],
    ['18:00', late, 'Japan', '2030-01-15T09:00:00Z'],
    ['06:00', late, undefined, '06:00'],
    ['2h', late, 'Europe/Berlin', '2h'],
  ])('%s with %j, from a CronJob in %s, is %s', (text, scheduled, zone, expected) => {
    const annotations = { ...scheduled, [ANNOTATIONS.deadline]: text };
    expect(annotatedDeadline(annotations, createdAt, zone)).toBe(expected);
  });
});
