import type { Job, Micros, Seconds } from '../../engine/model.ts';
import type { Random } from '../random.ts';

/**
 * `wide` values fall from about 10 to 5 times cost, as the paper's stated ratios imply. `thin`
 * ones are log-normal around 1.8 times cost, so that some jobs are not worth running.
 */
export type Margins = 'wide' | 'thin';

/** A value that holds for `holdsFor`, then falls in a straight line until `endsAfter`. */
export function drawValue(
  random: Random,
  margins: Margins,
  terms: { cost: Micros; holdsFor: Seconds; endsAfter: Seconds },
): Pick<Job, 'value' | 'decay'> {
  const markup = margins === 'wide' ? random.between(8, 12) : random.logNormal(1.8, 0.6);
  const kept = margins === 'wide' ? 0.5 : random.between(0.5, 1);
  const value = Math.round(terms.cost * markup);
  const decay = [
    { after: terms.holdsFor, value },
    { after: terms.endsAfter, value: Math.round(value * kept) },
  ];
  return { value, decay };
}
