import { expect, it } from 'vitest';
import { jobManifest } from '../api/testing/builders.ts';
import { parseTimestamp, toTimestamp } from '../api/timestamp.ts';
import { toEngineJob } from '../api/to-engine.ts';
import { deadlineAssumption } from './assumptions.ts';
import { fillGaps, parseDeadlineFormula } from './gaps.ts';

it('gives a job with no deadline the next local time after its arrival', () => {
  const arrival = parseTimestamp('2030-03-30T21:00:00Z');
  const draft = { ...toEngineJob(jobManifest(), { arrival }), deadline: undefined };
  const gaps = { deadline: parseDeadlineFormula('06:00 Europe/Berlin') };

  expect(toTimestamp(fillGaps(draft, gaps, []).deadline)).toBe('2030-03-31T04:00:00Z');
  expect(deadlineAssumption([draft], gaps).join()).toContain('until the next 06:00 Europe/Berlin');
  expect(() => parseDeadlineFormula('06:00')).toThrow('needs a known time zone');
});
