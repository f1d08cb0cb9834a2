import { expect, it } from 'vitest';
import { jobManifest } from '../../api/testing/builders.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { plainJob } from '../../operator/plain-jobs/testing/builders.ts';
import { jobDetail } from './job-detail.ts';
import { jobList } from './job-list.ts';
import { standInFor } from './stand-ins.ts';

function job(name, team, type) {
  const metadata = { name, labels: { team }, creationTimestamp: toTimestamp(0) };
  const conditions = [{ type, status: 'True', reason: 'Some', message: '' }];
  return { ...jobManifest({}, metadata), status: { phase: 'Running', conditions } };
}

const JOBS = [job('one', 'film', 'AtRisk'), job('two', 'film-archive', 'Suspended')];

it.each([
  ['team=film', ['one']],
  ['team=', ['one', 'two']],
  ['at risk', ['one']],
  ['Suspended', ['two']],
])('a search for "%s" finds %j', (search, names) => {
  expect(jobList(JOBS, { search, page: 0 }).rows.map(({ name }) => name)).toEqual(names);
});

it('shows a Job that failed before it had a ParallelJob as failed, with the cause', () => {
  const job = plainJob({ unheardOf: true }, {}, { creationTimestamp: toTimestamp(0) });
  const conditions = [
    { type: 'Failed', status: 'True', reason: 'UnsupportedJob', message: 'Why.' },
  ];
  expect(jobDetail(standInFor({ ...job, status: { conditions } }), 0, {})).toMatchObject({
    state: 'Failed',
    reason: 'UnsupportedJob',
    account: { summary: 'Why.' },
  });
});
