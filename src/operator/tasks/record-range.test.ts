import { describe, expect, it } from 'vitest';
import type { IndexRanges } from '../../api/index-ranges.ts';
import { countOf, firstOf, splitAt } from '../../engine/schedule/range-queue.ts';
import { settingsOf } from '../settings.ts';
import { outcomeOfRange } from './range-outcome.ts';
import { runnerOrderOf } from './runner-order.ts';
import { anAttempt, aRun, T0 } from '../testing/builders.ts';
import { recordRange } from './record-range.ts';

const TEN: IndexRanges = [[10, 19]];
const FAILED = { is: 'failed', cause: 'it failed', evidence: { exits: [], conditions: [] } };

function end(execution, ranges, outcome, exitCode, report?: string) {
  const attempt = anAttempt(firstOf(ranges), { ranges });
  const exit = { container: 'main', exitCode, message: report && `pjob-runner/1 ${report}\n` };
  execution.start(attempt);
  const range = outcomeOfRange(ranges, outcome, exit);
  const { again } = recordRange(execution, attempt, range, { at: T0 + 60, failureLogs: true });
  return again.map((group) => group.ranges);
}

const spelt = (groups) => groups.map((ranges) => ranges.map((range) => range.join('-')).join());
const aRunInRanges = (spec = {}) => aRun({ tasks: 100, tasksPerPod: 10, ...spec });

describe('the end of a pod with ten tasks', () => {
  it('retries the first few failures alone, the others together, and no neighbour', () => {
    const execution = aRunInRanges();
    const again = end(execution, TEN, FAILED, 1, '9 0:1,1:1,2:1,4:1,5:1,6:1,8:2 90ms');
    expect(spelt(again)).toEqual(['10-10', '11-11', '12-12', '14-14', '15-16,18-18', '19-19']);
    expect(execution.tally.toStatus()).toMatchObject({ completedIndexes: '13,17', failed: 7 });
  });

  it('records the successes beside a failure that ends the job', () => {
    const execution = aRunInRanges({ retries: 0 });
    end(execution, TEN, FAILED, 1, '10 2:7 90ms');
    expect(execution.end.message).toMatch(/^Task 12 failed once.*exited with code 7/);
    expect(execution.tally.toStatus()).toMatchObject({ succeeded: 9, failedIndexes: '12' });
  });

  it('blames a time limit on the task that was running', () => {
    const execution = aRunInRanges({ retries: 0 });
    end(execution, TEN, FAILED, 124, '4 - -');
    expect(execution.end).toMatchObject({
      fault: 'TaskTimedOut',
      message: expect.stringMatching(/^Task 14/),
    });
  });

  it('takes no task for done without a report, even if the pod has succeeded', () => {
    const execution = aRunInRanges();
    expect(spelt(end(execution, TEN, { is: 'succeeded' }, 0))).toEqual(['10-10', '11-19']);
    expect(execution.tally.toStatus()).toMatchObject({ succeeded: 0, retriedIndexes: ['10'] });
  });
});

describe("a runner's order", () => {
  const orderOf = (execution, ranges) =>
    runnerOrderOf({ execution, duration: 600 }, ranges, settingsOf());

  it("holds one task's time limit, and the indexes and items that a retry names", () => {
    const each = ['a', 'b', 'c', 'd', 'e'];
    const execution = aRun({ tasks: undefined, each, indexes: '1,3-4', tasksPerPod: 2 });
    execution.object.spec.template.spec.activeDeadlineSeconds = 90;
    const order = orderOf(execution, [[0, 1]]);
    expect(spelt([order.indexes])).toEqual(['1-1,3-3']);
    expect(order).toMatchObject({ items: ['b', 'd'], taskLimit: 90 });
  });

  it('keeps the status small when every other task fails, in 500 pods at once', () => {
    const execution = aRun({ tasks: 10_000_000, tasksPerPod: 20_000 });
    const pods = Array.from({ length: 500 }, (_, pod) => {
      const ranges: IndexRanges = [[pod * 20_000, pod * 20_000 + 19_999]];
      execution.start(anAttempt(firstOf(ranges), { ranges }));
      return { ranges, allowed: orderOf(execution, ranges).mostFailures };
    });
    for (const { ranges, allowed } of pods) {
      const failures = Array.from({ length: allowed }, (_, nth) => `${2 * nth + 1}:1`);
      const again = end(execution, ranges, FAILED, 1, `${2 * allowed} ${failures.join()} 10ms`);
      expect(countOf(again.at(-1))).toBe(countOf(splitAt(ranges, 2 * allowed)[1]));
    }
    expect(JSON.stringify(execution.tally.toStatus()).length).toBeLessThan(150_000);
  });
});
