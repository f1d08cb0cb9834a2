import type { Job, Seconds } from '../model.ts';
import { roundDown, roundUp } from '../time.ts';

const DECAY_POINTS_WEIGHED = 4;

/**
 * The slot boundaries worth planning for, earliest first: about `count` of them, further apart the
 * later they are, and the last before each bend in the job's value. So a decision costs the same
 * however short the slot is.
 */
export function finishTimes(
  job: Job,
  { now, soonest, slot }: { now: Seconds; soonest: Seconds; slot: Seconds },
  count: number,
): Seconds[] {
  const first = roundUp(soonest, slot);
  const last = roundDown(job.deadline, slot);
  if (!(first <= last)) return [];
  const slots = Math.round((last - first) / slot) + 1;
  if (slots <= count) return Array.from({ length: slots }, (_, i) => first + i * slot);

  const growth = ((last - now) / (first - now)) ** (1 / (count - 1));
  const spread = Array.from({ length: count }, (_, i) => now + (first - now) * growth ** i);
  const every = Math.ceil(job.decay.length / DECAY_POINTS_WEIGHED);
  const bends = job.decay.filter((_, i) => i % every === 0).map(({ after }) => job.arrival + after);
  const times = [
    ...spread.map((time) => roundUp(time, slot)),
    ...bends.map((time) => roundDown(time, slot)),
    last,
  ];
  return [...new Set(times)].filter((time) => time >= first && time <= last).sort((a, b) => a - b);
}
