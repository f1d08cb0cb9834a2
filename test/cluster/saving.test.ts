// Runs the commands of docs/saving.md as a reader would, in a shell.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { afterAll, expect, it } from 'vitest';
import { jobManifest, marketManifest } from '../../src/api/testing/builders.ts';
import { pjob } from '../../src/cli/testing/pjob.ts';
import { SACCT_COMMAND } from '../../src/input/sacct.ts';
import { eventually, pjobCommand, startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster();
const folder = mkdtempSync(join(tmpdir(), 'pjob-saving-'));
afterAll(() => rmSync(folder, { recursive: true }));

const page = readFileSync(new URL('../../docs/saving.md', import.meta.url), 'utf8');
const [exportJobs, exportSlurm, makePools, replay, applyPools, ...others] = [
  ...page.matchAll(/```sh\n([^`]*)```/g),
].map(([, commands]) => commands);
const otherAssumptions = [...page.matchAll(/\| `(--[^`]+)` +\|$/gm)].map(([, flags]) => flags);

async function shell(commands) {
  const quoted = (words) => words.map((word) => `'${word}'`).join(' ');
  const script = `pjob() { ${quoted(pjobCommand())} "$@"; }\n${commands}`;
  const PATH = `${join(dirname(cluster.kubeconfig), 'bin')}:${process.env.PATH}`;
  const env = { ...process.env, KUBECONFIG: cluster.kubeconfig, PATH };
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd: folder, env });
  return stdout;
}

const apply = (...items) =>
  cluster.kubectl(['apply', '-f', '-'], JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));

function plainJob(name, completions, annotations = {}) {
  const container = { name: 'task', image: 'busybox', resources: { requests: { cpu: '1' } } };
  const template = {
    metadata: { annotations: { 'simulated.paralleljob.dev/duration': '2s', ...annotations } },
    spec: { restartPolicy: 'Never', containers: [container] },
  };
  const spec = { completions, parallelism: 2, backoffLimit: 0, template };
  return { apiVersion: 'batch/v1', kind: 'Job', metadata: { name }, spec };
}

it('leads from the Jobs of a cluster to a report, and to pools that the cluster takes', async () => {
  const room = { cpu: '8', memory: '16Gi', pods: '110' };
  await apply(
    {
      apiVersion: 'v1',
      kind: 'Node',
      metadata: { name: 'own' },
      status: { capacity: room, allocatable: room },
    },
    plainJob('resize', 4),
    plainJob('broken', 1, { 'simulated.paralleljob.dev/outcome': 'fail' }),
  );
  await cluster.kubectl(['wait', '--for=condition=Complete', '--timeout=2m', 'job/resize']);
  await cluster.kubectl(['wait', '--for=condition=Failed', '--timeout=2m', 'job/broken']);

  const out = await shell(exportJobs + makePools + replay);

  expect(out).toMatch(
    /^The operator would have run 2 jobs for 0\.\d+ USD in rent and met 2 deadlines/,
  );
  expect(out.replace(/\s+/g, ' ')).toContain('2 times the least time that it needs plus 1h');
  const report = readFileSync(join(folder, 'report.html'), 'utf8');
  expect(report).toMatch(/<\/h1>\s*<p class="saving">The operator would have run 2 jobs/);
  expect(report).not.toContain('no finished pods');
  expect((await shell(applyPools)).match(/ created$/gm)).toHaveLength(21);
  await shell('kubectl delete -f pools.yaml');
  expect(others).toEqual([]);
});

it("leads from Slurm's log to a saving, under each of the other assumptions", async () => {
  // The tests have no Slurm, so a function stands in for sacct.
  const sacct = 'sacct() { echo "sacct $*" > asked.txt; cat sacct.txt; }\n';
  const row = (n) =>
    `7_${n}|fit|${'2026-05-11T08:00:00|'.repeat(3)}2026-05-11T08:00:20|00:00:20|00:05:00|cpu=1,mem=1G,node=1`;
  const header = SACCT_COMMAND.split(' ').at(-1).replaceAll(',', '|');
  writeFileSync(
    join(folder, 'sacct.txt'),
    [header, ...Array.from({ length: 40 }, (_, n) => row(n))].join('\n'),
  );

  const out = await shell(sacct + exportSlurm + makePools + replay);

  expect(readFileSync(join(folder, 'asked.txt'), 'utf8').trim()).toBe(SACCT_COMMAND);
  expect(out).toMatch(/^The operator would have run 1 job [^:]*:\s\d+%\sless\srent/);
  expect(otherAssumptions).toHaveLength(4);
  const files = ['--config', join(folder, 'pools.yaml'), '--jobs', join(folder, 'history.txt')];
  for (const flags of otherAssumptions) {
    const other = await pjob('simulate', ...files, ...flags.split(' '));
    expect(other).toMatchObject({ code: 0, out: expect.stringMatching(/^The operator would/) });
    expect(other.out).not.toBe(out);
  }
});

it('exports the books of such pools as FOCUS, by namespace and pool', async () => {
  await startOperator(cluster);
  await shell(`kubectl create namespace film
    pjob pools --from aws-us-east-1 --match c7i.large,r7i.large --startup-time 1s | kubectl apply -f -`);
  const job = (namespace, memory) => {
    const containers = [
      { name: 'task', image: 'busybox', resources: { requests: { cpu: '1', memory } } },
    ];
    return jobManifest(
      { tasks: 1, taskDuration: '2s', template: { spec: { containers } } },
      { name: 'work', namespace },
    );
  };
  await apply(marketManifest());
  for (const [namespace, memory] of [
    ['default', '1Gi'],
    ['film', '8Gi'],
  ]) {
    await apply(job(namespace, memory));
    await cluster.kubectl([
      'wait',
      '-n',
      namespace,
      '--for=condition=Complete',
      '--timeout=2m',
      'pj/work',
    ]);
  }

  await eventually(async () => {
    const rows = parse(await shell('pjob books -o focus'), { columns: true });
    const { items } = JSON.parse(await shell('pjob books -o json'));
    const micros = (amounts) => amounts.reduce((sum, amount) => sum + Math.round(amount * 1e6), 0);
    expect(
      new Set(rows.map((row) => `${row.ResourceId} ${row.SubAccountId} ${row.x_Allocation}`)),
    ).toEqual(
      new Set([
        'c7i-large default Measured',
        'c7i-large  Idle',
        'r7i-large film Measured',
        'r7i-large  Idle',
      ]),
    );
    expect(micros(rows.map((row) => row.BilledCost))).toBe(micros(items.map(({ rent }) => rent)));
  });
});
