import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cacheDir, ROOT } from '../../../hack/tools/paths.ts';
import { run } from '../../../hack/tools/run.ts';
import { describeJob } from '../../../src/cli/views/job.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { eventually, startOperator } from '../../support/index.ts';
import { OUTCOME, reasonOf, useWorkbench } from './workbench.ts';

/** The first release of v1alpha1. */
const RELEASED = '7ebda28';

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
        await tenant.submit(`job-${i}`, { ...hang, tasks, taskDuration, deadline: '12h' });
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

describe(`after an upgrade from ${RELEASED}`, () => {
  const bench = useWorkbench();

  /** That commit, with its own dependencies. It needs the repository's history. */
  async function checkOutRelease() {
    const dir = join(cacheDir(), `release-${RELEASED}`);
    if (existsSync(join(dir, 'installed'))) return dir;
    mkdirSync(dir, { recursive: true });
    await run(['git', 'archive', '--output', join(dir, 'source.tar'), RELEASED], { cwd: ROOT });
    await run(['tar', '-xf', 'source.tar'], { cwd: dir });
    await run(['npm', 'ci', '--omit=dev', '--ignore-scripts', '--no-audit'], {
      cwd: dir,
      slow: true,
    });
    writeFileSync(join(dir, 'installed'), '');
    return dir;
  }

  const applyCrds = (root) =>
    bench.cluster.kubectl([
      'apply',
      '--server-side',
      '--force-conflicts',
      '-f',
      join(root, 'crds'),
    ]);

  test('running, waiting and finished jobs, their nodes and the books carry on', async () => {
    const release = await checkOutRelease();
    await applyCrds(release);
    const tsx = join(ROOT, 'node_modules/tsx/dist/loader.mjs');
    const pjob = [process.execPath, '--import', tsx, join(release, 'src/cli/main.ts')];
    const old = await startOperator(bench.cluster, { pjob });
    const tenant = await bench.tenant({ maxNodes: 1 });
    await tenant.submit('finished');
    const finished = await tenant.until('finished', { booked: true });
    await tenant.submit('running', { ...hang, tasks: 3, cpu: '2' });
    const [first] = await tenant.untilRunning('running');
    await tenant.submit('waiting');
    const waiting = await tenant.until('waiting', { phase: 'Accepted' });
    expect(waiting.status.schedule).toBeUndefined();
    await old.stop();

    await applyCrds(ROOT);
    await startOperator(bench.cluster);

    await tenant.until('running', { schedule: { reservations: [{ tasks: 2 }] } });
    expect((await tenant.untilRunning('running'))[0].metadata.uid).toBe(first.metadata.uid);
    for (const succeeded of [1, 2, 3]) {
      await tenant.end((await tenant.untilRunning('running'))[0]);
      await tenant.until('running', { succeeded });
    }
    const { promisedBy, price } = waiting.status;
    const ended = await tenant.until('waiting', { booked: true, promisedBy, paid: price });
    expect([reasonOf(ended), reasonOf(await tenant.job('running'))]).toEqual([
      'PromiseKept',
      'PromiseKept',
    ]);
    expect((await tenant.job('finished')).status).toEqual({
      ...finished.status,
      observedGeneration: 1,
    });
    await tenant.untilReleased();
    await bench.expectBooksToBalance();
  });
});
