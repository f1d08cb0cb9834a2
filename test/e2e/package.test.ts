import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { startUi } from '../../hack/cluster/ui.ts';
import { ROOT } from '../../hack/tools/paths.ts';
import { run } from '../../hack/tools/run.ts';
import { useBrowser } from '../support/browser.ts';
import { startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster();
const open = useBrowser();
const MARKET = join(ROOT, 'config/demo/market.yaml');
const JOB = join(ROOT, 'config/demo/my-job.yaml');

/** `npm run test:e2e` has just compiled, and other tests are running from `dist`. */
async function tarball(dir) {
  const packed = await run(['npm', 'pack', '--ignore-scripts', `--pack-destination=${dir}`]);
  return join(dir, packed.trim().split('\n').at(-1));
}

/** What is committed, which npm clones and compiles itself. */
function gitUrl() {
  return `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`;
}

beforeAll(() => cluster.kubectl(['apply', `--filename=${MARKET}`]));

describe.each([
  ['a tarball', tarball],
  ['a git URL', gitUrl],
])('installed outside the checkout from %s', (_, locate) => {
  const dir = mkdtempSync(join(tmpdir(), 'pjob-package-'));
  const bin = join(dir, 'node_modules/.bin');
  const pjob = (...args) => run([join(bin, 'pjob'), ...args], { cwd: dir });

  beforeAll(async () => {
    const flags = [`--prefix=${dir}`, '--prefer-offline', '--no-audit', '--no-fund'];
    await run(['npm', 'install', ...flags, await locate(dir)], { cwd: dir, slow: true });
  });
  afterAll(() => rmSync(dir, { recursive: true }));

  it('simulates its bundled example', async () => {
    expect(await pjob('simulate')).toMatch(/revenue/i);
  });

  it('quotes offline', async () => {
    expect(await pjob('quote', '-f', JOB, '--config', MARKET)).toMatch(/accepted/i);
  });

  it('prints the CRDs', async () => {
    const parsed = (text) => parseAllDocuments(text).map((document) => document.toJS());
    const shipped = readdirSync('crds').flatMap((f) => parsed(readFileSync(`crds/${f}`, 'utf8')));
    expect(new Set(parsed(await pjob('crds')))).toEqual(new Set(shipped));
  });

  it('is a kubectl plugin', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    const env = { PATH: `${bin}:${process.env.PATH}` };
    expect(await run([cluster.files.kubectl, 'pjob', '--version'], { env })).toContain(version);
  });

  it('serves the web page', async () => {
    const ui = await startUi(cluster, { pjob: [join(bin, 'pjob')] });
    const page = await open(`${ui.address}#new`);
    await page.getByText('This job would be').waitFor();
    expect(await ui.stop()).toBe(0);
  });

  it('runs a job as the operator, and exits cleanly', async () => {
    const operator = await startOperator(cluster, { pjob: [join(bin, 'pjob')] });
    const namespace = `--namespace=${await cluster.namespace()}`;

    await cluster.kubectl(['apply', namespace, `--filename=${JOB}`]);
    await cluster.kubectl([
      'wait',
      namespace,
      '--for=condition=Complete',
      'pj/my-job',
      '--timeout=5m',
    ]);
    expect(await operator.stop()).toBe(0);
  });
});
