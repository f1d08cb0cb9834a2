import { describe, expect, test } from 'vitest';
import { describeJob } from '../../../src/cli/views/job.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { eventually, startOperator } from '../../support/index.ts';
import { OUTCOME, reasonOf, useWorkbench } from './workbench.ts';

const hang = { annotations: { [OUTCOME]: 'hang' } };
const untilLeading = (operator) => eventually(() => expect(operator.logs()).toContain('at work'));

describe('on a pool that is booked solid', () => {
  const bench = useWorkbench();

  test.each(['SIGTERM', 'SIGKILL'])(
    'a new leader after %s keeps every plan and promise',
    async (signal) => {
      await bench.editMarket({ slot: '1m', margin: null });
      const old = await startOperator(bench.cluster);
      const tenant = await bench.tenant({ maxNodes: 1 });
      // Planned anew, earliest promise first, the short jobs would push the long ones past theirs.
      const shapes = [
        [3, '30m'],
        [2, '10m'],
        [1, '50m'],
        [3, '20m'],
        [2, '5m'],
        [5, '15m'],
      ];
      for (const [i, [tasks, taskDuration]] of shapes.entries()) {
        await tenant.submit(`job-${i}`, {
          ...hang,
          tasks,
          taskDuration,
          deadline: '12h',
          promise: 'Earliest',
        });
        await tenant.until(`job-${i}`, { schedule: expect.any(Object) });
      }
      await tenant.until('job-0', { active: 2 });
      await tenant.untilRunning('job-0', 2);
      const jobs = () => bench.client.list(JOBS, { namespace: tenant.name });
      const before = await jobs();

      await old.stop(signal);
      const next = await startOperator(bench.cluster);
      await untilLeading(next);
      // Its answer comes after every stored plan is back, and it must stay behind them.
      await tenant.submit('later', { ...hang, taskDuration: '1h', deadline: '12h' });
      const later = await tenant.until('later', { phase: 'Accepted' });
      await next.stop();

      const after = (await jobs()).filter(({ metadata }) => metadata.name !== 'later');
      expect(after.map(reasonOf)).toEqual(shapes.map(() => 'Promised'));
      for (const [i, { status }] of after.entries()) {
        const near = ({ start, ...rest }) => ({ ...rest, start: expect.closeTo(start, -2.3) });
        expect(status.schedule.reservations).toEqual(
          before[i].status.schedule.reservations.map(near),
        );
      }
      expect(later.status.schedule.reservations[0].start).toBeGreaterThan(Date.now() / 1000 + 7200);
      expect(describeJob(after[5], 0).join('\n')).toMatch(/yet to start\n.*\n +test-\d +5 +1 /);
    },
  );
});
