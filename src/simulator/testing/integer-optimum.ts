import { valueAt } from '../../engine/value.ts';
import { loadHighs } from '../bound/highs.ts';
import { range } from '../range.ts';

/** The best revenue of the paper's own integer program, written out apart from our relaxation. */
export async function integerOptimum({ jobs, pools, market: { slot } }) {
  const slotOf = (time) => (time - jobs[0].arrival) / slot;
  const horizon = range(Math.max(...jobs.map(({ deadline }) => slotOf(deadline))));
  const [gains, rows, integers] = [[], [], []];
  const whole = (name) => (integers.push(name), name);
  const load = pools.map(() => horizon.map(() => []));

  for (const [i, job] of jobs.entries()) {
    const choices = range((job.deadline - job.arrival) / slot).map((last) => {
      const x = whole(`x_${i}_${last}`);
      const runs = pools.flatMap(({ speed }, j) =>
        range(last + 1).map((offset) => {
          const y = whole(`y_${i}_${last}_${j}_${offset}`);
          load[j][slotOf(job.arrival) + offset].push(`+ ${y}`);
          return { y, speed };
        }),
      );
      gains.push(`+ ${valueAt(job, job.arrival + (last + 1) * slot) / 1e6} ${x}`);
      const done = runs.map(({ y, speed }) => `${speed} ${y}`).join(' + ');
      rows.push(`${done} - ${job.work.work / slot} ${x} >= 0`);
      rows.push(`${runs.map(({ y }) => y).join(' + ')} <= ${job.work.maxTasks}`);
      return x;
    });
    rows.push(`${choices.join(' + ')} <= 1`);
  }
  for (const [j, { pricePerHour, billing }] of pools.entries()) {
    for (const t of horizon) {
      gains.push(`- ${(pricePerHour * billing.increment) / 3600e6} ${whole(`r_${j}_${t}`)}`);
      const usable = horizon.filter(
        (bought) => bought <= t && bought > t - billing.increment / slot,
      );
      rows.push(`${load[j][t].join(' ')} ${usable.map((at) => `- r_${j}_${at}`).join(' ')} <= 0`);
    }
  }
  const text = ['Maximize', gains.join(' '), 'Subject To', ...rows, 'Generals', ...integers, 'End'];
  const solution = (await loadHighs()).solve(text.join('\n'), { output_flag: false });
  if (solution.Status !== 'Optimal') throw new Error(solution.Status);
  return Math.round(solution.ObjectiveValue * 1e6);
}
