import { describe, expect, it } from 'vitest';
import { toTimestamp } from '../../api/timestamp.ts';
import { ApiError } from '../../kube/errors.ts';
import { PlainJobReconciler } from './reconciler.ts';
import { plainJob, servedMirror } from './testing/builders.ts';

const START = 100;

/** Reconciles a running Job once, with a status write that takes two seconds. */
function nextLookAt({ activeDeadlineSeconds, startTime }, time) {
  const job = {
    ...plainJob(
      { activeDeadlineSeconds },
      {},
      { uid: 'job', creationTimestamp: toTimestamp(START) },
    ),
    status: { startTime },
  };
  const mirror = servedMirror(job, START);
  const ignore = () => undefined;
  async function replaceStatus(_kind, written) {
    time += 2;
    return written;
  }
  return new PlainJobReconciler({
    client: { replaceStatus, patch: ignore },
    events: { normal: ignore, warning: ignore },
    jobs: { get: () => job, remember: ignore },
    mirrors: { get: () => mirror, remember: ignore },
    pods: { get: () => [] },
    now: () => time,
  }).reconcile('report');
}

describe('a Job with activeDeadlineSeconds', () => {
  const started = { activeDeadlineSeconds: 30, startTime: toTimestamp(START) };

  it('is looked at again when that time runs out', async () => {
    expect(await nextLookAt(started, START + 5)).toBe(START + 30);
  });

  it('is looked at again if the time runs out while it is being reconciled', async () => {
    expect(await nextLookAt(started, START + 29.999)).toBe(START + 30);
  });

  it('is looked at again if the time runs out while its start is being stored', async () => {
    const starting = { activeDeadlineSeconds: 1, startTime: undefined };
    expect(await nextLookAt(starting, START)).toBe(START + 1);
  });

  it('needs no timer once it has been found out of time', async () => {
    expect(await nextLookAt(started, START + 30)).toBe(Infinity);
  });
});

it('tells a run that it waits because its CronJob may not be read', async () => {
  const ownerReferences = [{ apiVersion: 'batch/v1', kind: 'CronJob', name: 'nightly', uid: 'n' }];
  const job = plainJob(
    {},
    {},
    { uid: 'job', creationTimestamp: toTimestamp(START), ownerReferences },
  );
  const refusal = new ApiError({
    code: 403,
    reason: 'Forbidden',
    message: 'CronJob "nightly" is forbidden',
  });
  const warnings = [];
  const reconciler = new PlainJobReconciler({
    client: {
      find: () => Promise.reject(refusal),
      replaceStatus: async (_kind, written) => written,
    },
    events: { warning: (_kind, _job, ...words) => warnings.push(words) },
    jobs: { get: () => job, remember: () => undefined },
    mirrors: { get: () => undefined },
    liveMirrors: { get: () => [] },
    pods: { get: () => [] },
    now: () => START,
  });

  await expect(reconciler.reconcile('report')).rejects.toBe(refusal);
  expect(warnings).toEqual([['FailedCreate', expect.stringContaining('"nightly" is forbidden')]]);
});
