import { OPERATOR_NAME } from '../../../api/names.ts';
import type { Client, Permission } from '../../../kube/client.ts';
import type { Connection } from '../../../kube/connect.ts';
import { coreKind, groupOf, NODES, PODS, type Kind } from '../../../kube/kinds.ts';
import {
  BUDGETS,
  JOBS,
  LEDGER_PAGES,
  MARKETS,
  MEMORIES,
  PERIODS,
  POOLS,
  QUOTAS,
  RENTALS,
  STATEMENTS,
} from '../../../operator/kinds.ts';
import { PLAIN_JOBS } from '../../../operator/plain-jobs/job.ts';
import { ok, problem, type Finding } from './check.ts';

const SERVICE_ACCOUNTS = coreKind('ServiceAccount', 'serviceaccounts');

function to(verbs: string[], kinds: Kind[], subresource?: string): Permission[] {
  return kinds.flatMap((kind) => verbs.map((verb) => ({ verb, kind, subresource })));
}

/** What every operator needs. A provider's needs show in the status of its pools. */
const OPERATOR_NEEDS = [
  ...to(['list', 'watch'], [JOBS, POOLS, MARKETS, RENTALS, PERIODS, PODS, NODES, QUOTAS]),
  ...to(['create', 'delete'], [JOBS, RENTALS, PERIODS, PODS]),
  ...to(
    ['get', 'list', 'create', 'update', 'delete'],
    [LEDGER_PAGES, STATEMENTS, BUDGETS, MEMORIES],
  ),
  ...to(['patch'], [JOBS, POOLS, NODES, PODS]),
  ...to(['update'], [JOBS, POOLS, MARKETS, RENTALS, PERIODS], 'status'),
];

export async function checkOwnPermissions({ client, namespace }: Connection): Promise<Finding[]> {
  const needs = to(['create', 'get', 'list', 'watch'], [JOBS]);
  const lacking = await refused(needs, (need) => client.may({ ...need, namespace }));
  if (lacking === '') return [ok(`You may submit and follow jobs in ${namespace}.`)];
  const fix = `Ask for: kubectl create rolebinding NAME --clusterrole edit --user YOU -n ${namespace}`;
  return [problem(`In ${namespace} you may not ${lacking}.`, fix)];
}

/** What `--rent` needs beyond submitting a job. */
export async function checkTrialPermissions({ client, namespace }: Connection): Promise<Finding[]> {
  const needs = [
    ...to(['list', 'watch'], [POOLS, RENTALS]),
    ...to(['get'], [MARKETS]),
    ...to(['delete'], [RENTALS]),
    { verb: 'delete', kind: JOBS, namespace },
  ];
  const lacking = await refused(needs, (need) => client.may(need));
  if (lacking === '') return [ok('You may follow a Rental and end it.')];
  return [problem(`You may not ${lacking}.`, 'Ask an administrator of the cluster to run this.')];
}

export async function checkOperatorPermissions({ client }: Connection): Promise<Finding[]> {
  const accounts = await client.list(SERVICE_ACCOUNTS, {
    fieldSelector: `metadata.name=${OPERATOR_NAME}`,
  });
  if (accounts.length === 0) {
    const message = `No service account is named ${OPERATOR_NAME}: the chart is not installed.`;
    return [{ state: 'unknown', message }];
  }
  return Promise.all(
    accounts.map(({ metadata }) => checkAccount(client, metadata.namespace ?? '')),
  );
}

async function checkAccount(client: Client, namespace: string): Promise<Finding> {
  const account = `${namespace}/${OPERATOR_NAME}`;
  const lacking = await refused(OPERATOR_NEEDS, (need) => operatorMay(client, namespace, need));
  if (lacking === '') {
    const runsJobs = await operatorMay(client, namespace, { verb: 'watch', kind: PLAIN_JOBS });
    const note = runsJobs ? '' : " It ignores batch/v1 Jobs: see the chart's plainJobs.enabled.";
    return ok(`${account} has what it needs.${note}`);
  }
  return problem(`${account} may not ${lacking}.`, 'Restore its ClusterRole with "helm upgrade".');
}

async function operatorMay(client: Client, namespace: string, need: Permission): Promise<boolean> {
  const { verb, kind, subresource } = need;
  const spec = {
    user: `system:serviceaccount:${namespace}:${OPERATOR_NAME}`,
    groups: [
      'system:authenticated',
      'system:serviceaccounts',
      `system:serviceaccounts:${namespace}`,
    ],
    resourceAttributes: { verb, group: groupOf(kind), resource: kind.plural, subresource },
  };
  const path = '/apis/authorization.k8s.io/v1/subjectaccessreviews';
  const review = await client.transport.send({ method: 'POST', path, body: { spec } });
  return (review as { status: { allowed: boolean } }).status.allowed;
}

/** The needs that are not allowed, in words. */
async function refused(
  needs: readonly Permission[],
  isAllowed: (need: Permission) => Promise<boolean>,
): Promise<string> {
  const allowed = await Promise.all(needs.map(isAllowed));
  return needs
    .filter((_, index) => !allowed[index])
    .map(
      ({ verb, kind, subresource }) =>
        `${verb} ${kind.plural}${subresource ? `/${subresource}` : ''}`,
    )
    .join(', ');
}
