import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { audit, CHECKS } from './audit.ts';
import { TAKEN_AWAY, TOOL_RUN } from './objects.ts';
import { at, run } from './testing/history.ts';

const setStatus = (kind, name, status) => (history) => history.write(kind, name, { status });
const job = (status) => setStatus('job', 'render', status);
const rental = (status) => setStatus('rental', 'lease', status);
const period = (status) => setStatus('period', 'first', status);

const withoutValue = (status) => (history) =>
  history.write('job', 'render', { spec: { value: undefined }, status });

const rentalWithoutNode = (reason) => (history) =>
  history.write('rental', 'empty', {
    spec: { rentedAt: at(61), pricePerHour: 36, billing: { increment: '10s', minimum: '10s' } },
    status: { phase: 'Released', reason, releasedAt: at(62), cost: 0.1 },
  });

const inTurn =
  (...steps) =>
  (history) =>
    steps.forEach((step) => step(history));
const edited = (spec, status?) => (history) => {
  history.edit('job', 'render', spec);
  history.answer('job', 'render', status);
};
const capOf = (maxNodes) => (history) => {
  history.edit('pool', 'small', { maxNodes });
  history.answer('pool', 'small');
};
const REFUSED = { conditions: [{ type: 'EditRefused' }] };
const refusedDeadline = edited({ deadline: '20s' }, { deadline: at(80), ...REFUSED });
const GRANTED = { deadline: at(70), promisedBy: at(70), conditions: [] };
const later = (history) => (history.now += 6);
const extraPod = (history) => history.addPod('extra', 1);
const extraNode = (history) => history.addNode('extra', 'other');
const failedAs = (reason, more?) => job({ conditions: [{ type: 'Failed', reason }], ...more });
const toolsPod =
  ({ metadata = {}, ...rest }) =>
  (history) =>
    history.write('pod', 'tool', {
      metadata: { labels: { [TOOL_RUN]: 'a' }, ...metadata },
      ...rest,
    });
const FINISHED = { spec: { nodeName: 'node' }, status: { phase: 'Succeeded' } };
const deleted = (pod) => inTurn(toolsPod(pod), (history) => history.delete('pod', 'tool'));

/** By check: what must be said, and the writes that deserve it. */
const OFFENCES = {
  'one answer for each job': [
    [/was answered "yes.*then "no/, { rented: job({ phase: 'Rejected' }) }],
    [/was answered .*1\.5.*then .*1\.6/, { rented: job({ price: 1.6 }) }],
    [/was answered .*01:20.*then .*01:30/, { rented: job({ promisedBy: at(90) }) }],
    [/ended as "Succeeded.*then as "Failed/, { over: job({ phase: 'Failed' }) }],
    [/not accepted/, { submitted: (history) => history.addPod('early', 0) }],
    [/01:20.*then .*01:30/, { rented: edited({ maxCost: 9 }, { promisedBy: at(90) }) }],
    [
      /01:20.*then .*01:30/,
      { rented: inTurn(edited({ deadline: '1h' }), job({ promisedBy: at(90) })) },
    ],
    [/1\.5.*then .*1\.6/, { rented: edited({ deadline: '1h' }, { price: 1.6 }) }],
    [/01:20.*then .*01:10/, { rented: inTurn(refusedDeadline, job(GRANTED)) }],
    // A deletion raises the generation, and leaves the spec as it is.
    [/01:20.*then .*01:10/, { rented: inTurn(refusedDeadline, edited({}, GRANTED)) }],
  ],
  'no promise is after its deadline': [
    [/after its deadline/, { rented: edited({ deadline: '1s' }, { deadline: at(79) }) }],
  ],
  'an edited deadline is granted or refused': [
    [/asks for 20s/, { rented: edited({ deadline: '20s' }, { deadline: at(80) }) }],
    [/asks for 40s/, { rented: edited({ deadline: '40s' }, { deadline: at(80), ...REFUSED }) }],
  ],
  'no adopted pod is made or deleted by us': [
    [/made for an adopted job/, { rented: edited({ adopted: {} }) }],
    [/tool was deleted/, { running: deleted({}) }],
    [/tool was deleted/, { running: deleted(FINISHED) }],
    [/tool was deleted/, { running: toolsPod({ metadata: { deletionTimestamp: at(60) } }) }],
  ],
  'no adopted pod is stranded': [
    [/still gated/, { running: toolsPod({ spec: { schedulingGates: [{}] } }) }],
    [/has no node/, { running: toolsPod({}) }],
    [/has not ended/, { running: toolsPod({ spec: { nodeName: 'node' } }) }],
  ],
  'jobs stop for what their owners asked': [
    [/cancelled unasked/, { over: failedAs('Cancelled') }],
    [/cost of 1, with a limit of 2/, { over: failedAs('MaxCostReached', { cost: 1, maxCost: 2 }) }],
  ],
  'no task has two pods at once': [
    [/same task as pod render-0/, { running: (history) => history.addPod('twin', 0) }],
  ],
  'moves use no retry': [
    [
      /counts 1 failures, and 0/,
      {
        running: (history) =>
          history.write('job', 'render', { spec: { checkpoint: {} }, status: { failed: 1 } }),
      },
    ],
  ],
  'no double purchase': [
    [/bought a second node/, { rented: (history) => history.addNode('twin', 'lease') }],
    [/bought a second node/, { over: (history) => history.addNode('node', 'lease') }],
    [/without a live Rental/, { submitted: (history) => history.addNode('stray', 'unknown') }],
  ],
  'no node outlives its Rental': [
    [/ended while node/, { releasing: rental({ phase: 'Released' }) }],
  ],
  'pools stay within their caps': [
    [/2 nodes, and a cap of 1/, { rented: extraNode }],
    [/2 nodes, and a cap of 1/, { rented: inTurn(capOf(2), capOf(1), later, extraNode) }],
  ],
  'jobs stay within their parallelism': [
    [/2 pods, and may have 1/, { running: extraPod }],
    [
      /may have 1/,
      {
        running: inTurn(
          edited({ maxParallelism: 2 }),
          edited({ maxParallelism: 1 }),
          later,
          extraPod,
        ),
      },
    ],
    [/1 pods, and may have 0/, { halfway: inTurn(edited({ suspend: true }), later) }],
    [/1 pods, and may have 0/, { halfway: inTurn(edited({ cancel: true }), later) }],
  ],
  'no recorded task runs again': [
    [/again repeats a task/, { halfway: (history) => history.addPod('again', 0) }],
  ],
  'recorded tasks did succeed, and stay recorded': [
    [/forgotten task 0/, { halfway: job({ completedIndexes: undefined }) }],
    [/records task 1, of which no pod/, { halfway: job({ completedIndexes: '0-1' }) }],
    [/succeeded with 1 of 2/, { halfway: job({ phase: 'Succeeded' }) }],
  ],
  'no busy node is released as idle': [
    [/under pod late/, { releasing: (history) => history.addPod('late', 0, 'other') }],
  ],
  'every job ends and is booked': [
    [/has no answer/, { over: setStatus('job', 'other', { phase: 'Pending' }) }],
    [/has not ended/, { over: setStatus('job', 'other', { phase: 'Running' }) }],
    [/is not booked/, { over: job({ booked: false }) }],
  ],
  'no leaked node': [
    [/stray is still there/, { over: (history) => history.addNode('stray', 'unknown') }],
    [/is not released/, { over: rental({ phase: 'Releasing' }) }],
  ],
  'nothing is stuck in Terminating': [
    ['job', 'render'],
    ['pod', 'render-0'],
    ['rental', 'lease'],
    ['namespace', 'films'],
  ].map(([kind, name]) => [
    new RegExp(`${kind} ${name} is Terminating`),
    { over: (history) => history.write(kind, name, { metadata: { deletionTimestamp: at(90) } }) },
  ]),
  'rentals cost what their terms say': [
    [/states 200001, and its terms give 200000/, { over: rental({ cost: 0.200001 }) }],
    [/states 0, and its terms give/, { over: rental({ reason: 'PurchaseFailed', cost: 0 }) }],
    [/states 0, and its terms give/, { over: rental({ reason: 'PurchaseUnconfirmed', cost: 0 }) }],
    [/states 100000, and its terms give 0/, { over: rentalWithoutNode('Idle') }],
    [/terms give 300000/, { over: rental({ rate: { pricePerHour: 72, afterSeconds: 10 } }) }],
    [/its pool never asked/, { over: rental({ rate: { pricePerHour: 72, afterSeconds: 20 } }) }],
  ],
  'jobs pay what was agreed': [
    [/paid 1499999/, { over: job({ paid: 1.499999 }) }],
    [/paid 1500001/, { over: job({ phase: 'Failed', paid: 1.500001 }) }],
    [/paid 1500000, and has used 1400000/, { over: withoutValue({ cost: 1.4 }) }],
    [/paid 1500000, and has used 1000000/, { over: withoutValue({ cost: 1.5, maxCost: 1 }) }],
  ],
  'the books equal the rentals and payments': [
    [/first: income 1500001 in the books/, { over: period({ income: 1.500001 }) }],
    [/first: rent 99999 in the books/, { over: period({ rent: 0.099999 }) }],
    [/first: revenue/, { over: period({ revenue: 1.5 }) }],
    [/first: unsettled/, { over: period({ unsettled: 1 }) }],
    [/first: receipts/, { over: period({ receipts: ['render'] }) }],
    [/counts 2 jobs/, { over: period({ submitted: 2 }) }],
    [/counts 0 jobs/, { over: period({ submitted: 0 }) }],
    [/all periods: rent/, { over: (history) => history.delete('period', 'second') }],
    [/all periods: income/, { over: (history) => history.delete('period', 'first') }],
  ],
};

describe.each(CHECKS)('%s', (check) => {
  test.each(OFFENCES[check])('finds %s', (detail, meddling) => {
    expect(audit(run(meddling))).toContainEqual({ check, detail: expect.stringMatching(detail) });
  });
});

test('a faultless run passes, in whatever order the watches delivered it', () => {
  expect(audit(run())).toEqual([]);
  expect(audit(run().toReversed())).toEqual([]);
});

test.each(
  Object.entries({
    'a promise that moves with its deadline': {
      rented: edited({ deadline: '40s' }, { promisedBy: at(90), deadline: at(90) }),
    },
    'the refusal of an earlier deadline': {
      rented: edited({ deadline: '20s' }, { deadline: at(80), ...REFUSED }),
    },
    'a refused deadline that is granted with the next edit': {
      rented: inTurn(refusedDeadline, edited({ maxCost: 9 }, GRANTED)),
    },
    'a promise past the deadline after a suspension': {
      rented: inTurn(
        edited({ suspend: true }),
        edited({ suspend: false }, { promisedBy: at(90), deadline: at(80) }),
      ),
    },
    'more pods under a raised limit': {
      running: inTurn(edited({ maxParallelism: 2 }), extraPod, (history) =>
        history.delete('pod', 'extra'),
      ),
    },
    'a pod that was on its way at a suspension': { halfway: edited({ suspend: true }) },
    'a pod before the operator has answered a suspension': {
      halfway: inTurn((history) => history.edit('job', 'render', { suspend: true }), later),
    },
  }),
)('an edit allows for %s', (_, meddling) => {
  expect(audit(run(meddling))).toEqual([]);
});

test("a deleted job's payment stays in the books", () => {
  expect(audit(run({ over: (history) => history.delete('job', 'render') }))).toEqual([]);
});

test('a purchase that stayed unconfirmed is booked as if it had brought a node', () => {
  const over = (history) => {
    rentalWithoutNode('PurchaseUnconfirmed')(history);
    history.write('period', 'second', { status: { rent: 0.2, revenue: -0.2 } });
  };
  expect(audit(run({ over }))).toEqual([]);
});

test("a node that a fault takes away is not the operator's doing", () => {
  const releasing = (history) => {
    history.addPod('late', 0, 'other');
    history.write('node', 'node', { metadata: { annotations: { [TAKEN_AWAY]: 'true' } } });
  };
  expect(audit(run({ releasing }))).toEqual([]);
});

test.each(
  Object.entries({
    'with its node': { over: deleted(FINISHED) },
    'by an eviction': {
      running: deleted({ status: { conditions: [{ type: 'DisruptionTarget' }] } }),
    },
    'by a fault': { running: deleted({ metadata: { annotations: { [TAKEN_AWAY]: 'true' } } }) },
  }),
)('an adopted pod may go %s', (_, meddling) => {
  expect(audit(run(meddling))).toEqual([]);
});

test('the auditor runs no code but its own and Node’s', () => {
  const own = readdirSync(import.meta.dirname).filter((file) => /^[a-z-]+\.ts$/.test(file));
  const imports = [...own, '../api.ts'].flatMap((file) => {
    const source = readFileSync(join(import.meta.dirname, file), 'utf8');
    return [...source.matchAll(/^import (?!type )[^']*'([^']+)'/gm)].map(([, from]) => from);
  });
  expect(new Set(imports.filter((from) => !/^(node:|\.\/)/.test(from)))).toEqual(
    new Set(['../api.ts']),
  );
});
