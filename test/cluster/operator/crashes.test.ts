import { expect, test } from 'vitest';
import winston from 'winston';
import { hasIndex, parseIndexRanges } from '../../../src/api/index-ranges.ts';
import { connect } from '../../../src/kube/connect.ts';
import { Metrics } from '../../../src/operator/metrics/metrics.ts';
import { Term } from '../../../src/operator/term.ts';
import { installOperatorRbac, OPERATOR_NAMESPACE } from '../../support/index.ts';
import { Faults } from './faults.ts';
import { OUTCOME, useWorkbench } from './workbench.ts';

const SEED = Number(process.env.SEED ?? 1);
const MAX_NODES = 3;

/** Every write on a job's or a node's way. The test goes on until each has met every fault. */
const WRITES = [
  'PUT paralleljobs/status Rejected',
  'PUT paralleljobs/status Rejected booked',
  'PUT paralleljobs/status Accepted',
  'PATCH paralleljobs hold',
  'POST rentals',
  'POST nodes',
  'PUT rentals/status Starting',
  'PUT rentals/status Ready',
  'POST pods',
  'PUT paralleljobs/status Running',
  'PUT paralleljobs/status Succeeded',
  'PUT paralleljobs/status Succeeded booked',
  'PUT paralleljobs/status Failed',
  'PUT paralleljobs/status Failed booked',
  'PATCH paralleljobs free',
  'PUT rentals/status Releasing',
  'PATCH nodes',
  'DELETE nodes',
  'PUT rentals/status Released charging',
  'PUT rentals/status Released',
  'PATCH rentals free',
  'POST accountingperiods',
  'PUT accountingperiods/status receipts',
  'PUT accountingperiods/status',
];

const bench = useWorkbench();

/** Starts the reconcilers again each time that they crash, as the operator's pod would be. */
function keepRunning(faults) {
  const errors = [];
  const log = winston.createLogger({ silent: true });
  log.error = (...line) => errors.push(line);
  let term;
  let stopped = false;
  const running = (async () => {
    while (!stopped) {
      const transport = faults.transport(() => current.end());
      const options = { namespace: OPERATOR_NAMESPACE, plainJobs: false, metrics: new Metrics() };
      const current = (term = new Term({ ...options, transport, log, election: { leads: true } }));
      await current.run();
      await faults.quiet();
    }
  })();
  return async () => {
    stopped = true;
    term.end();
    await running;
    return errors;
  };
}

async function runRound(tenant, round) {
  const jobs = [
    ['Succeeded', { tasks: 3, taskDuration: '700ms', maxParallelism: 2, value: 1.234567 }],
    ['Succeeded', { divisible: { items: 10, work: '1s', maxTasks: 2 }, value: undefined }],
    ['Failed', { retries: 1, annotations: { [OUTCOME]: 'fail' } }],
    ['Failed', { retries: 0, annotations: { [OUTCOME]: 'fail' } }],
    ['Rejected', { cpu: '64' }],
    ['Rejected', { deadline: '30s' }],
  ].map(([phase, spec], n) => ({ name: `job-${round}-${n}`, phase, spec }));
  for (const { name, spec } of jobs) await tenant.submit(name, spec);
  for (const { name, phase, spec } of jobs) {
    const failed = phase === 'Failed' ? { failed: spec.retries + 1 } : {};
    await tenant.until(name, { phase, booked: true, ...failed });
  }
  await tenant.untilReleased();
}

function expectOneAnswerEach(writes) {
  const answers = new Map();
  for (const { reply } of writes.filter(({ kind }) => kind.startsWith('PUT paralleljobs'))) {
    const { decidedAt, promisedBy, price } = reply.status;
    if (!decidedAt) continue;
    if (!answers.has(reply.metadata.uid))
      answers.set(reply.metadata.uid, { decidedAt, promisedBy, price });
    expect({ decidedAt, promisedBy, price }).toEqual(answers.get(reply.metadata.uid));
  }
}

function expectSafePurchases(writes) {
  const [stored, bought, held] = [new Set(), new Set(), new Set()];
  for (const { kind, reply } of writes) {
    if (kind === 'POST rentals') {
      stored.add(reply.metadata.name);
      held.add(reply.metadata.name);
    } else if (kind === 'POST nodes') {
      expect(stored).toContain(reply.metadata.name);
      expect(bought).not.toContain(reply.metadata.name);
      bought.add(reply.metadata.name);
    } else if (kind.startsWith('PUT rentals/status Released')) held.delete(reply.metadata.name);
    expect(held.size).toBeLessThanOrEqual(MAX_NODES);
  }
}

function expectNoRecordedTaskRunAgain(writes) {
  const recorded = new Map();
  for (const { kind, reply } of writes) {
    if (kind.startsWith('PUT paralleljobs')) {
      recorded.set(reply.metadata.uid, parseIndexRanges(reply.status.completedIndexes));
    } else if (kind === 'POST pods') {
      const { 'paralleljob.dev/job-uid': job, 'paralleljob.dev/task': task } =
        reply.metadata.labels;
      expect(hasIndex(recorded.get(job), Number(task))).toBe(false);
    }
  }
}

test(`a crash or a lost reply at any write loses nothing and doubles nothing (SEED=${SEED})`, async () => {
  const connection = await connect({ kubeconfig: await installOperatorRbac(bench.cluster) });
  const faults = new Faults(connection.transport, SEED);
  await bench.editMarket({ accountingPeriod: '3s', timeouts: { pending: '10m' } });
  const tenant = await bench.tenant({ maxNodes: MAX_NODES, allocatable: { cpu: '1' } });
  const stop = keepRunning(faults);
  let errors;

  try {
    for (let round = 0; round < 6 && faults.outstanding(WRITES).length > 0; round++) {
      await runRound(tenant, round);
      await bench.expectBooksToBalance();
    }
  } finally {
    errors = await stop();
    connection.close();
  }

  expect(faults.outstanding(WRITES)).toEqual([]);
  expect(errors).toEqual([]);
  expectOneAnswerEach(faults.writes);
  expectSafePurchases(faults.writes);
  expectNoRecordedTaskRunAgain(faults.writes);
});
