import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { freePort } from '../../hack/cluster/ports.ts';
import { CHART } from '../../hack/tools/paths.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster();
const operators = [];
let prometheus;

const FOLDER = join(CHART, 'files/dashboards');
const PANELS = readdirSync(FOLDER).flatMap(
  (file) => JSON.parse(readFileSync(join(FOLDER, file), 'utf8')).panels,
);
const QUERIES = PANELS.flatMap(({ title, targets }) => targets.map(({ expr }) => [title, expr]));

async function startPrometheus() {
  const address = `127.0.0.1:${await freePort()}`;
  const targets = operators.map(({ url }) => new URL(url).host);
  const config = join(cluster.dir, 'prometheus.yaml');
  writeFileSync(
    config,
    stringify({
      global: { scrape_interval: '2s', evaluation_interval: '2s' },
      rule_files: [join(CHART, 'files/alerts.yaml')],
      scrape_configs: [{ job_name: 'operator', static_configs: [{ targets }] }],
    }),
  );
  cluster.spawn('prometheus', [
    'prometheus',
    `--config.file=${config}`,
    `--storage.tsdb.path=${join(cluster.files.state, 'prometheus')}`,
    `--web.listen-address=${address}`,
  ]);
  return `http://${address}`;
}

/** The values of an instant query, with Grafana's variables filled in. */
async function values(expr) {
  const query = expr.replace(/\$__(rate_interval|range)/g, '15m');
  const response = await fetch(`${prometheus}/api/v1/query?${new URLSearchParams({ query })}`);
  const { data, error } = await response.json();
  if (error) throw new Error(error);
  return data.result.map(({ value }) => Number(value[1]));
}

function figure(title) {
  return values(PANELS.find((panel) => panel.title === title).targets[0].expr);
}

async function expectFiguresToMatchTheBooks() {
  await eventually(async () => {
    const { status } = (await cluster.list('accountingperiods')).at(-1);
    expect(await figure('Leader')).toEqual([1]);
    expect(await figure('Revenue')).toEqual([expect.closeTo(status.revenue, 5)]);
    expect(await figure('Satisfaction')).toEqual([expect.closeTo(status.satisfaction, 3)]);
    expect(await figure('Objective')).toEqual([expect.closeTo(status.objective, 3)]);
    expect(status.income).toBeGreaterThan(0);
  });
}

beforeAll(async () => {
  // A long period, so that midnight cannot close it during the test.
  const spec = { accountingPeriod: '365d', spendingLimits: { cluster: 1000, perNamespace: 100 } };
  await cluster.kubectl(['apply', '--filename=config/demo/market.yaml']);
  await cluster.kubectl([
    'patch',
    'market/default',
    '--type=merge',
    '-p',
    JSON.stringify({ spec }),
  ]);
  operators.push(await startOperator(cluster), await startOperator(cluster));
  prometheus = await startPrometheus();
  // A rate needs samples from before the jobs arrive.
  await eventually(async () => expect(await values('max(paralleljob_leader)')).toEqual([1]));

  await cluster.kubectl(['apply', '--filename=config/demo/jobs.yaml']);
  await eventually(
    async () => {
      const objects = await cluster.list('paralleljobs,rentals');
      const phases = new Set(objects.map(({ status }) => status?.phase));
      expect(phases).toEqual(new Set(['Succeeded', 'Rejected', 'Released']));
    },
    { timeout: 300_000, interval: 2000 },
  );
});

describe('a real Prometheus that scrapes two replicas', () => {
  it.each(QUERIES)('has data for "%s": %s', async (_, expr) => {
    await eventually(async () => expect((await values(expr)).some(Number.isFinite)).toBe(true), {
      timeout: 20_000,
    });
  });

  it('can evaluate every alert', async () => {
    const { data } = await (await fetch(`${prometheus}/api/v1/rules`)).json();
    expect(new Set(data.groups[0].rules.map(({ health }) => health))).toEqual(new Set(['ok']));
  });

  it("shows the period's books, not twice them", expectFiguresToMatchTheBooks);

  it('shows them still after the leader crashes', async () => {
    const [first, second] = operators;
    expect(await first.metrics()).toMatch(/^paralleljob_leader 1$/m);
    await first.stop('SIGKILL');

    const secondLeads = `paralleljob_leader{instance="${new URL(second.url).host}"}`;
    await eventually(async () => expect(await values(secondLeads)).toEqual([1]));
    await expectFiguresToMatchTheBooks();
  });
});
