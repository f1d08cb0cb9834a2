import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { ALERTS } from '../../hack/dashboards/alerts.ts';
import { CHART } from '../../hack/tools/paths.ts';
import { run } from '../../hack/tools/run.ts';

const dir = mkdtempSync(join(tmpdir(), 'pjob-alerts-'));
afterAll(() => rmSync(dir, { recursive: true }));

/** One sample a minute, in promtool's notation. Every case is judged at minute 180. */
const HEALTHY = {
  'leader{pod="a"}': '1x180',
  'leader{pod="b"}': '0x180',
  'promises_total{outcome="kept"}': '0+1x180',
  'promises_total{outcome="late"}': '0x180',
  'promises_total{outcome="missed"}': '0x180',
  spend_rate_per_hour: '5x180',
  paid_node_seconds_total: '0+600x180',
  used_node_seconds_total: '0+400x180',
  period_rent: '40x180',
  'spend{scope="cluster"}': '50x180',
  'spend_limit{scope="cluster"}': '100x180',
  nodes_overdue: '0x180',
};

const GONE = { 'leader{pod="a"}': '1x170 stale', 'leader{pod="b"}': '0x170 stale' };
/** These two are not ours, and so have no prefix. */
const SCHEDULER = 'scheduler_pending_pods{queue="gated"}';
const STATE_METRICS = 'kube_pod_status_reason{reason="SchedulingGated"}';
const UNATTENDED = ['NoLeader', 'GateUnattended'];

const CASES = [
  ['all is well', {}, []],
  ['no replica leads', { 'leader{pod="a"}': '1x170 0x9' }, ['NoLeader']],
  [
    'every replica is gone',
    { 'leader{pod="a"}': '1x160', 'leader{pod="b"}': '0x160' },
    ['NoLeader'],
  ],
  [
    'the standby takes over',
    { 'leader{pod="a"}': '1x177 stale', 'leader{pod="b"}': '0x179 1' },
    [],
  ],
  ['the leader holds pods', { gated_pods: '5x180', [SCHEDULER]: '5x180' }, []],
  ['the last leader left pods gated', { ...GONE, gated_pods: '0x160 5x9 stale' }, UNATTENDED],
  [
    'only an earlier leader had gated pods',
    { ...GONE, 'gated_pods{pod="b"}': '5x150 stale', 'gated_pods{pod="a"}': '_x152 0x18 stale' },
    ['NoLeader'],
  ],
  [
    'the scheduler sees pods gated after every replica has gone',
    { ...GONE, gated_pods: '0x170 stale', [SCHEDULER]: '0x175 5x4' },
    UNATTENDED,
  ],
  ['kube-state-metrics sees them', { ...GONE, [STATE_METRICS]: '0x175 1x4' }, UNATTENDED],
  [
    'they have been handed back',
    { ...GONE, gated_pods: '5x170 stale', [SCHEDULER]: '5x175 0x4' },
    ['NoLeader'],
  ],
  ['a job is late', { 'promises_total{outcome="late"}': '0x170 1x9' }, ['PromisesBroken']],
  ['a deadline is missed', { 'promises_total{outcome="missed"}': '0x170 1x9' }, ['PromisesBroken']],
  ['a late job is long past', { 'promises_total{outcome="late"}': '0x60 1x119' }, []],
  ['a restart resets the counters', { 'promises_total{outcome="late"}': '3x170 0x9' }, []],
  ['a job fails by itself', { 'promises_total{outcome="failed"}': '0x170 1x9' }, []],
  ['a webhook is down', { 'namespace_held_up{namespace="a"}': '_x175 1x5' }, ['NamespaceHeldUp']],
  ['a webhook restarts', { 'namespace_held_up{namespace="a"}': '_x179 1x1' }, []],
  ['a job stays at risk', { 'namespace_jobs_at_risk{namespace="a"}': '_x170 1x10' }, ['AtRisk']],
  ['a run stays at risk', { 'namespace_runs_at_risk{namespace="a"}': '_x170 1x10' }, ['AtRisk']],
  ['a job has just fallen behind', { 'namespace_jobs_at_risk{namespace="a"}': '_x178 1x2' }, []],
  [
    'a job nears its limit',
    { 'namespace_jobs_near_max_cost{namespace="a"}': '_x180 1' },
    ['NearMaxCost'],
  ],
  ['a namespace has a failure', { 'namespace_jobs_failed{namespace="a"}': '_x180 1' }, ['Failed']],
  ['paid nodes stand idle', { used_node_seconds_total: '0+5x180' }, ['RunawaySpend']],
  [
    'one short job pays for a whole hour',
    {
      spend_rate_per_hour: '0x70 1x59 0x49',
      paid_node_seconds_total: '0x70 3600x109',
      used_node_seconds_total: '0x70 30x109',
    },
    [],
  ],
  ['rent passes the limit', { period_rent: '101x180' }, ['RentOverLimit']],
  ['spend nears the limit', { 'spend{scope="cluster"}': '95x180' }, ['SpendNearLimit']],
  ['a node outstays its release', { nodes_overdue: '0x170 1x9' }, ['NodesLeaked']],
  [
    'a release is refused',
    { 'pool_degraded{pool="p",reason="ReleaseRefused"}': '_x175 1x5' },
    ['ReleaseRefused'],
  ],
  [
    'a policy forbids changes to Nodes',
    { 'pool_degraded{pool="p",reason="NodeChangeRefused"}': '1x180' },
    ['PoolDegraded'],
  ],
  ['a type was sold out once', { 'pool_degraded{pool="p",reason="PurchaseFailed"}': '1x180' }, []],
  [
    'purchases keep failing',
    { 'provider_errors_total{pool="p",reason="PurchaseFailed"}': '0+1x180' },
    ['ProviderFailing'],
  ],
  [
    'spot nodes come and go',
    { 'provider_errors_total{pool="p",reason="NodeLost"}': '0+1x180' },
    [],
  ],
];

function promtoolTest(series, firing) {
  const input_series = Object.entries(series).map(([name, values]) => ({
    series: [SCHEDULER, STATE_METRICS].includes(name) ? name : `paralleljob_${name}`,
    values,
  }));
  const expectation = {
    expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
    eval_time: '180m',
    exp_samples: firing.map((name) => ({ labels: `{alertname="ParallelJob${name}"}`, value: 1 })),
  };
  return {
    rule_files: [join(CHART, 'files/alerts.yaml')],
    tests: [{ interval: '1m', input_series, promql_expr_test: [expectation] }],
  };
}

describe('the alerts, judged by promtool', () => {
  it.each(CASES)('when %s', async (_, changes, firing) => {
    const file = join(dir, 'test.yaml');
    writeFileSync(file, stringify(promtoolTest({ ...HEALTHY, ...changes }, firing)));
    expect(await run(['promtool', 'test', 'rules', file])).toContain('SUCCESS');
  });

  it('are each in the manual', () => {
    const documented = readFileSync('docs/monitoring.md', 'utf8').match(/ParallelJob[A-Z]\w+/g);
    expect(new Set(documented)).toEqual(new Set(ALERTS.map(({ alert }) => alert)));
  });

  it('each fire in some case', () => {
    const tested = CASES.flatMap(([, , firing]) => firing.map((name) => `ParallelJob${name}`));
    expect(new Set(tested)).toEqual(new Set(ALERTS.map(({ alert }) => alert)));
  });
});
