import { expect, it } from 'vitest';
import { jobManifest } from '../../api/testing/builders.ts';
import { toTimestamp as at } from '../../api/timestamp.ts';
import { describeJob } from './job.ts';

function described(status, metadata = {}, surroundings = {}) {
  const job = jobManifest(
    { value: 2 },
    { namespace: 'film', creationTimestamp: at(0), ...metadata },
  );
  return describeJob({ ...job, status }, 120, surroundings).join('\n');
}

const RUNNING = {
  phase: 'Running',
  promisedBy: at(600),
  forecast: { finish: at(300), cost: 1 },
  price: 2,
  currency: 'USD',
  plan: [{ pool: 'small', tasks: 4, nodes: 1, from: at(60), until: at(300) }],
  tasks: 4,
  succeeded: 1,
  active: 2,
  failed: 4,
  failedIndexes: '1',
  cost: 0.25,
  conditions: [
    { type: 'Accepted', status: 'True', reason: 'Promised', message: 'It pays its way.' },
    { type: 'AtRisk', status: 'True', reason: 'BehindSchedule', message: 'Tasks overrun.' },
  ],
};

it('shows the answer, the plan over time, the progress and the cost', () => {
  const text = described(RUNNING);
  expect(text).toMatch(/Promised by: +1970-01-01T00:10:00Z \(in 8m\)/);
  expect(text).toMatch(/Expected: +1970-01-01T00:05:00Z \(in 3m\)/);
  expect(text).toMatch(/Why: +It pays its way\./);
  expect(text).toMatch(/small +4 +1 +\+1m +\+5m +\|\.{3}#{12}\.{15}\|/);
  expect(text).toContain('1/4 done, 2 running, 4 failed attempts');
  expect(text).toMatch(/Failed indexes: +1\n/);
  expect(text).toMatch(/At risk: +Tasks overrun\./);
  expect(text).toMatch(/Cost so far: +0\.25 USD/);
});

it("gives a resumed Job's failed indexes as its pods know them", () => {
  const text = described(RUNNING, { annotations: { 'paralleljob.dev/indexes': '3,7-9' } });
  expect(text).toMatch(/Failed indexes: +7\n/);
});

it('shows what would be accepted, and no progress, for a rejected job', () => {
  const text = described({
    phase: 'Rejected',
    counterOffer: { value: 3.5, deadline: '2h' },
    conditions: [{ type: 'Accepted', status: 'False', reason: 'ValueTooLow', message: 'Too low.' }],
  });
  expect(text).toMatch(/Would accept: +value: 3\.50, deadline: 2h$/);
});

it('points to doctor while there is no answer', () => {
  expect(described(undefined)).toContain('pjob doctor');
});

const holding = (type, reason, message) => ({ type, status: 'True', reason, message });
const runningWith = (...conditions) => ({
  ...RUNNING,
  conditions: [RUNNING.conditions[0], ...conditions],
});

it('shows the deadline in force after a refused edit, and the refusal', () => {
  const text = described({
    ...runningWith(holding('EditRefused', 'DeadlineTooSoon', 'No plan ends by then.')),
    deadline: at(7200),
    counterOffer: { deadline: '90m' },
  });
  expect(text).toMatch(/Deadline: +1970-01-01T02:00:00Z/);
  expect(text).toMatch(/Edit refused: +No plan ends by then\.\n/);
  expect(text).not.toContain('Would accept');
});

it.each([
  ['HeldUp', 'PodsRefused', /Held up: +The cause\.\n +What to do: +Mend/],
  ['NearMaxCost', 'ForecastOverMaxCost', /Near its cost limit: +The cause\.\n.*Raise/],
  ['Late', 'LateFromStart', /Late: +The cause\./],
])('tells of %s while the job runs, and not once it has ended', (type, reason, pattern) => {
  const status = runningWith(holding(type, reason, 'The cause.'));
  expect(described(status)).toMatch(pattern);
  expect(described({ ...status, phase: 'Succeeded' })).not.toContain('The cause.');
});

it('shows neither a promise nor a forecast for a suspended job', () => {
  const text = described(runningWith(holding('Suspended', 'Suspended', 'It has no pods.')));
  expect(text).toMatch(/Promised by: +nothing while it is suspended/);
  expect(text).not.toContain('Expected:');
});

it('calls a price and a forecast unknown where they are', () => {
  const text = described({ ...RUNNING, price: undefined, forecast: { finish: at(60) } });
  expect(text).toMatch(/Price: +unknown/);
  expect(text).toMatch(/Expected: +unknown/);
});

it('calls no price unknown once the job has been charged', () => {
  const text = described({ ...RUNNING, phase: 'Succeeded', price: undefined, paid: 0.25 });
  expect(text).toMatch(/Paid: +0\.25 USD/);
  expect(text).not.toContain('Price:');
});

it('expects no running job to end in the past', () => {
  expect(described({ ...RUNNING, forecast: { finish: at(115), cost: 1 } })).toMatch(
    /Expected: .*\(now\)/,
  );
});

it('splits the time of a late job, and gives the largest cause with its evidence', () => {
  const waits = { waitingForTurn: 0, waitingForNodes: 90, startingPods: 0, repeatedWork: 0 };
  const text = described({
    ...RUNNING,
    timeSpent: { ...waits, running: 30, suspended: 0 },
    delay: { cause: 'waitingForNodes', message: 'The pool gpu refused 3 purchases.' },
  });
  expect(text).toMatch(/Waiting for nodes +1m30s +75% +<- largest cause/);
  expect(text).toMatch(/Running +30s +25%\n/);
  expect(text).toContain('Why it is late: The pool gpu refused 3 purchases.');
});

it('lists the rentals that were ordered for the job, and not for a namesake before it', () => {
  const rental = (name, time, jobs) => ({
    metadata: { name },
    spec: { pool: 'small', rentedAt: at(time), jobs },
  });
  const job = jobManifest({}, { namespace: 'film', creationTimestamp: at(100) });
  const text = describeJob({ ...job, status: RUNNING }, 120, {
    rentals: [
      rental('shared', 101, ['film/render', 'lab/sweep']),
      rental('earlier', 50, ['film/render']),
      rental('foreign', 101, ['lab/render']),
    ],
  }).join('\n');
  expect(text).toMatch(/shared +small +Starting +film\/render lab\/sweep$/);
  expect(text).not.toMatch(/earlier|foreign/);
});

it('does not count a pod that cannot pull its image as running', () => {
  const waiting = { reason: 'ImagePullBackOff' };
  const pod = {
    metadata: { labels: { 'paralleljob.dev/task': '2' } },
    status: { phase: 'Pending', containerStatuses: [{ state: { waiting } }] },
  };
  const text = described(RUNNING, {}, { pods: [pod] });
  expect(text).toMatch(
    /Now: +It is waiting for the pod of task 2, which cannot start \(ImagePullBackOff/,
  );
  expect(text).toContain('1/4 done, 1 running, 1 starting');
});

it('says that a failed task waits for its retry, and that one which failed for good does not', () => {
  const idle = { ...RUNNING, active: 0, retriedIndexes: ['2'] };
  expect(described(idle)).toContain('It is waiting to retry a task that failed.');
  expect(described(RUNNING)).toContain('It is waiting for 2 running tasks to finish.');
});

it('lists failed tasks in order, counts the rest, and names the job in its advice', () => {
  const failure = (index) => ({ index, pod: 'p', failures: 1, message: 'No.', log: '\x1b[31mred' });
  const text = described({
    ...runningWith(holding('Failed', 'Cancelled', 'It was cancelled.')),
    phase: 'Failed',
    failedIndexes: '0-3',
    failedTasks: [failure(3), failure(1)],
  });
  expect(text).toMatch(
    /Task 1 failed.*\n +\| red\n +Task 3 failed.*\n.*\n +2 other tasks failed too/,
  );
  expect(text).toContain('`pjob retry render -n film`');
});

it("gives what is left of its namespace's budget", () => {
  const budget = { metadata: {}, spec: { left: 12, limit: 50, currency: 'USD', end: at(3720) } };
  expect(described(RUNNING, {}, { budget })).toMatch(
    /Budget: .*12\.00 of 50\.00 USD left until .*\(in 1h\)/,
  );
});
