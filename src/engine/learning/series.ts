import { z } from 'zod';

/** About this many of the latest samples count. */
const REMEMBERED = 30;

/** Run times vary by factors, so these are the mean and the variance of their logarithms. */
export const seriesState = z.object({ count: z.number(), mean: z.number(), variance: z.number() });

export type Series = z.infer<typeof seriesState>;

export function withSample(series: Series | undefined, sample: number): Series {
  const { count: before, mean, variance } = series ?? { count: 0, mean: 0, variance: 0 };
  const count = Math.min(REMEMBERED, before + 1);
  const gap = Math.log(Math.max(sample, 1e-9)) - mean;
  return {
    count,
    mean: rounded(mean + gap / count),
    variance: rounded((1 - 1 / count) * (variance + gap ** 2 / count)),
  };
}

/** The next sample's likely value. */
export function expected({ mean, variance }: Series): number {
  return Math.exp(mean + Math.min(1, variance) / 2);
}

/**
 * What the next sample stays under 199 times in 200. The factor follows Student's t, so that a few
 * samples that happen to agree are not trusted too far.
 */
export function upperBound({ count, mean, variance }: Series): number {
  return Math.exp(mean + (2.6 + 11 / count) * Math.sqrt(variance));
}

function rounded(number: number): number {
  return Math.round(number * 1e5) / 1e5;
}
