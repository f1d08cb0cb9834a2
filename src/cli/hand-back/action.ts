import type { Client } from '../../kube/client.ts';
import { messageOf } from '../../kube/errors.ts';
import type { Ref } from '../../kube/kinds.ts';
import { CRON_JOBS } from '../../operator/plain-jobs/cron-jobs.ts';
import { PLAIN_JOBS, type PlainJob } from '../../operator/plain-jobs/job.ts';
import { type CronJob, type Holdings, needsOperator } from './holdings.ts';
import { figuresOf, type Outcome, warningsAbout } from './report.ts';
import { type Original, originalOf } from './spare-copy.ts';
import { Transfer } from './transfer.ts';

export interface Choices {
  readonly dryRun?: boolean;
  readonly rerun?: boolean;
  readonly onlyPods?: boolean;
}

/**
 * CronJobs go first, and the holdings are then listed again, so that no run slips through. One
 * failure does not keep the others from being handed back.
 */
export async function* handBack(
  client: Client,
  list: () => Promise<Holdings>,
  choices: Choices,
): AsyncIterable<Outcome> {
  const first = await list();
  for (const cronJob of first.cronJobs) {
    yield await attempt(CRON_JOBS.kind, cronJob.metadata, () => optOut(client, cronJob, choices));
  }
  const { jobs, spareCopies } = first.cronJobs.length > 0 ? await list() : first;

  const interrupted = new Set<string>();
  for (const copy of spareCopies) {
    const record = originalOf(copy);
    if (!record) continue;
    interrupted.add(record.uid);
    const ref = { name: record.name, namespace: copy.metadata.namespace };
    yield await attempt(PLAIN_JOBS.kind, ref, () => goOn(client, copy, record, choices));
  }
  for (const { metadata } of jobs.filter((job) => !interrupted.has(job.metadata.uid))) {
    yield await attempt(PLAIN_JOBS.kind, metadata, () => begin(client, metadata, choices));
  }
}

async function attempt(
  kind: string,
  { name, namespace = '' }: Ref,
  work: () => Promise<Partial<Outcome>>,
): Promise<Outcome> {
  try {
    return { kind, namespace, name, ...(await work()) };
  } catch (error) {
    return { kind, namespace, name, error: messageOf(error) };
  }
}

async function optOut(
  client: Client,
  { metadata, spec }: CronJob,
  { dryRun }: Choices,
): Promise<Partial<Outcome>> {
  const patch = { spec: { jobTemplate: { spec: { managedBy: null } } } };
  if (!dryRun) await client.patch(CRON_JOBS, metadata, patch);
  return { warnings: warningsAbout(spec?.jobTemplate.spec?.template) };
}

async function begin(client: Client, ref: Ref, choices: Choices): Promise<Partial<Outcome>> {
  // It has gone on running while others were handed back.
  const job = await client.find(PLAIN_JOBS, ref);
  if (!job || !needsOperator(job)) throw new Error('it has ended meanwhile');
  const transfer = new Transfer(client, ref.namespace ?? '');
  const record = await transfer.prepare(job, choices.rerun ?? false);
  if (!choices.dryRun) await complete(transfer, await transfer.save(job, record), record);
  return figuresOf(job, record);
}

async function goOn(
  client: Client,
  copy: PlainJob,
  record: Original,
  choices: Choices,
): Promise<Partial<Outcome>> {
  const { namespace = '' } = copy.metadata;
  const ref = { name: record.name, namespace };
  const transfer = new Transfer(client, namespace);
  const { metadata } = (await client.find(PLAIN_JOBS, ref)) ?? {};
  if (metadata?.uid === record.uid && !metadata.deletionTimestamp) {
    // The Job has run on since the copy was made.
    if (!choices.dryRun) await transfer.discard(copy);
    return begin(client, ref, choices);
  }
  if (!choices.dryRun) await complete(transfer, copy, record);
  return figuresOf(copy, record);
}

async function complete(transfer: Transfer, copy: PlainJob, record: Original): Promise<void> {
  try {
    await transfer.complete(copy, record);
  } catch (cause) {
    const advice = `It is saved as the Job ${copy.metadata.name}; run this command again to go on.`;
    throw new Error(`${messageOf(cause)}. ${advice}`, { cause });
  }
}
