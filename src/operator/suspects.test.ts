import { afterEach, expect, test, vi } from 'vitest';
import { Suspects } from './suspects.ts';

afterEach(() => vi.restoreAllMocks());

test.each([
  [599, 'keepOut'],
  [601, 'planAnew'],
])('a job that breaks the engine again after %d s gets %s', (seconds, treatment) => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const suspects = new Suspects();
  suspects.blame('faulty');

  clock.mockReturnValue(seconds * 1000);
  suspects.blame('faulty');

  expect(suspects.treatmentOf('faulty')).toBe(treatment);
  expect(suspects.treatmentOf('other')).toBe('trust');
});
