import { LABELS } from '../../../api/names.ts';
import { parseTimestamp } from '../../../api/timestamp.ts';
import type { Seconds } from '../../../engine/model.ts';
import type { Client } from '../../../kube/client.ts';
import type { Connection } from '../../../kube/connect.ts';
import { isNotFound } from '../../../kube/errors.ts';
import { JOBS } from '../../../operator/kinds.ts';
import { PLAIN_JOBS, type PlainJob } from '../../../operator/plain-jobs/job.ts';
import { type Holdings, listHoldings } from '../../hand-back/holdings.ts';
import { originalOf } from '../../hand-back/spare-copy.ts';
import { ok, problem, type Finding } from './check.ts';
import { GRACE, hasNoLeader } from './leader.ts';
import { handBackAll, inScope, namesOf, widestScope } from './scope.ts';

export interface Situation extends Holdings {
  /** Unset for the whole cluster. */
  readonly namespace?: string;
  readonly isOperatorDown: boolean;
  /** The UIDs of the Jobs that have a ParallelJob. */
  readonly takenUp: ReadonlySet<string | undefined>;
  readonly now: Seconds;
}

/** Kubernetes leaves a Job that has opted in alone, whether or not an operator runs it. */
export async function checkPlainJobs(connection: Connection): Promise<Finding[]> {
  const { client } = connection;
  const namespace = await widestScope(connection, PLAIN_JOBS);
  const now = Date.now() / 1000;
  const holdings = await listHoldings(client, namespace);
  const takenUp = await takenUpJobs(client, namespace);
  const isOperatorDown = await hasNoLeader(client);
  return judgePlainJobs({ ...holdings, namespace, isOperatorDown, takenUp, now });
}

export function judgePlainJobs(situation: Situation): Finding[] {
  const { jobs, cronJobs, spareCopies, namespace, isOperatorDown } = situation;
  const handBack = handBackAll(namespace);
  const stranded = {
    jobs: jobs.filter((job) => isOperatorDown || isIgnored(job, situation)),
    cronJobs: isOperatorDown ? cronJobs : [],
  };
  const dependent = {
    jobs: jobs.filter((job) => !stranded.jobs.includes(job)),
    cronJobs: isOperatorDown ? [] : cronJobs,
  };
  const findings = spareCopies.map(interrupted);
  if (inWords(stranded)) {
    const revive = isOperatorDown
      ? 'Get the operator running'
      : "Set the chart's plainJobs.enabled, and run the operator without --no-plain-jobs";
    const fix = `${revive}; or give them to Kubernetes: ${handBack}`;
    findings.push(problem(`Nobody runs ${inWords(stranded)}.`, fix));
  }
  if (inWords(dependent)) {
    const advice = `Before you remove it, run: ${handBack}`;
    findings.push(ok(`Without the operator, nobody would run ${inWords(dependent)}. ${advice}`));
  }
  if (findings.length > 0) return findings;
  return [ok(`No unfinished Job and no CronJob has opted in${inScope(namespace)}.`)];
}

function isIgnored({ metadata, spec }: PlainJob, { takenUp, now }: Situation): boolean {
  const isPaused = spec?.suspend === true || spec?.parallelism === 0;
  const age = now - parseTimestamp(metadata.creationTimestamp);
  return !isPaused && age > GRACE && !takenUp.has(metadata.uid);
}

function interrupted(copy: PlainJob): Finding {
  const { namespace = '' } = copy.metadata;
  const { name = '' } = originalOf(copy) ?? {};
  return problem(
    `The hand-back of ${namespace}/${name} has not been completed.`,
    `pjob hand-back ${name} -n ${namespace}`,
  );
}

function inWords({ jobs, cronJobs }: Pick<Holdings, 'jobs' | 'cronJobs'>): string {
  return Object.entries({ Job: jobs, CronJob: cronJobs })
    .filter(([, objects]) => objects.length > 0)
    .map(([kind, objects]) => `the ${kind}${objects.length > 1 ? 's' : ''} ${namesOf(objects)}`)
    .join(', or ');
}

async function takenUpJobs(client: Client, namespace?: string): Promise<Situation['takenUp']> {
  try {
    const found = await client.list(JOBS, { namespace, labelSelector: LABELS.plainJob });
    return new Set(found.map(({ metadata }) => metadata.labels?.[LABELS.plainJob]));
  } catch (error) {
    // Jobs outlast the CRDs.
    if (isNotFound(error)) return new Set();
    throw error;
  }
}
