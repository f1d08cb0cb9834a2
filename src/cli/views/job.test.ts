import { expect, it } from 'vitest';
import { jobManifest } from '../../api/testing/builders.ts';
import { toTimestamp as at } from '../../api/timestamp.ts';
import { describeJob } from './job.ts';

function described(status, metadata = {}) {
  const job = jobManifest(
    { value: 2 },
    { namespace: 'film', creationTimestamp: at(0), ...metadata },
  );
  return describeJob({ ...job, status }, 120).join('\n');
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
