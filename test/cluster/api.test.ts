import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../../hack/tools/paths.ts';
import { KINDS } from '../../src/api/kinds.ts';
import { PARALLEL_JOB } from '../../src/api/parallel-job.ts';
import { jobManifest, template } from '../../src/api/testing/builders.ts';
import { BAD_MANIFESTS, GOOD_MANIFESTS } from '../../src/api/testing/manifests.ts';
import { parseObject } from '../../src/api/validate.ts';
import { parseManifests } from '../../src/input/manifests.ts';
import { collectionPath } from '../../src/kube/client.ts';
import { connect } from '../../src/kube/connect.ts';
import { dryRun } from '../../src/operator/admission/dry-run.ts';
import { eventually, useCluster } from '../support/index.ts';

const cluster = useCluster();
let connection;

beforeAll(async () => {
  connection = await connect({ kubeconfig: cluster.kubeconfig });
});
afterAll(() => connection.close());

const kindOf = (manifest) => KINDS.find(({ kind }) => kind === manifest.kind);

/** As `kubectl apply --dry-run=server` sends it. */
function tryToCreate(manifest) {
  return connection.transport.send({
    method: 'POST',
    path: collectionPath(kindOf(manifest), 'default'),
    query: { dryRun: 'All', fieldValidation: 'Strict' },
    body: manifest,
  });
}

describe('the API server', () => {
  it.each(GOOD_MANIFESTS)('takes %s, with the defaults that a file gets', async (_, manifest) => {
    const stored = await tryToCreate(manifest);
    expect(stored.spec).toEqual(parseObject(kindOf(manifest), manifest).spec);
  });

  it.each(BAD_MANIFESTS)('refuses %s', async (_, manifest, message) => {
    await expect(tryToCreate(manifest)).rejects.toThrow(message);
  });
});

describe("a stored job's spec", () => {
  const ref = { namespace: 'default', name: 'frozen' };
  const edit = (spec) => connection.client.patch(PARALLEL_JOB, ref, { spec });

  beforeAll(() => cluster.apply([jobManifest({ value: 5, speeds: { small: 2 } }, ref)]));

  it.each([
    ['taskDuration', '2m'],
    ['value', 6],
    ['value', null],
    ['speeds', { small: 3 }],
    ['allowSpot', false],
    ['template', template({}, { image: 'other' })],
    ['template', { spec: { priorityClassName: 'high' } }],
    ['template', { metadata: { labels: { team: 'a' } } }],
  ])('refuses a change of %s to %j', async (field, value) => {
    await expect(edit({ [field]: value })).rejects.toThrow(
      new RegExp(`spec\\.${field}.*cannot be changed`),
    );
  });

  it.each([
    { retries: 9, ttlSecondsAfterFinished: 60 },
    { deadline: '2h', maxCost: 3, maxParallelism: 2 },
    { tasks: 3 },
    { suspend: true, onTimeout: 'Wait', ifLate: 'Run' },
  ])('takes a change to %j', async (change) => {
    expect((await edit(change)).spec).toMatchObject(change);
  });

  it.each([
    ['more tasks for the same value', { value: 5 }, { tasks: 5 }, 'its price is fixed'],
    ['tasks beside indexes', { indexes: '1' }, { tasks: 3 }, 'in a job with indexes'],
    ['tasks beside cuts', { cuts: [{ tasks: 4, items: 8 }] }, { tasks: 3 }, 'in a job with cuts'],
    ['tasks beside a list', { tasks: undefined, each: ['a'] }, { tasks: 3 }, 'exactly one of'],
    ['a deadline past the limit', {}, { deadline: '367d' }, 'at most 366d'],
    ['an end to cancel', { cancel: true }, { cancel: false }, 'cannot be undone'],
    ['the removal of cancel', { cancel: true }, { cancel: null }, 'cannot be undone'],
  ])('refuses %s', async (what, spec, change, message) => {
    const own = { namespace: 'default', name: what.replaceAll(' ', '-') };
    await connection.client.create(PARALLEL_JOB, jobManifest(spec, own));
    await expect(connection.client.patch(PARALLEL_JOB, own, { spec: change })).rejects.toThrow(
      message,
    );
  });
});

it('lists long jobs in pages of bounded size, and misses none', async () => {
  const namespace = await cluster.namespace();
  const spec = { tasks: undefined, each: Array(250).fill('x'.repeat(4000)) };
  const names = Array.from({ length: 20 }, (_, index) => `long-${index + 10}`);
  for (const name of names) {
    await connection.client.create(PARALLEL_JOB, jobManifest(spec, { namespace, name }));
  }

  const pages = [];
  for await (const { items } of connection.client.pages(PARALLEL_JOB, { namespace })) {
    pages.push(items.map(({ metadata }) => metadata.name));
  }
  expect(pages.length).toBeGreaterThan(1);
  expect(pages.flat()).toEqual(names);
});

describe('kubectl', () => {
  it('shows phase, progress, promise and price', async () => {
    const ref = { namespace: 'default', name: 'shown' };
    await cluster.apply([jobManifest({}, ref)]);
    await connection.client.patchStatus(PARALLEL_JOB, ref, {
      status: { phase: 'Running', progress: '1/4', promisedBy: '2031-01-01T00:40:00Z', price: 1.2 },
    });
    const table = await cluster.kubectl(['get', 'pj', 'shown']);
    expect(table).toMatch(/NAME +PHASE +PROGRESS +PROMISED BY +PRICE/);
    expect(table).toMatch(/shown +Running +1\/4 +2031-01-01T00:40:00Z +1\.2/);
  });

  it('explains a field', async () => {
    await eventually(async () => {
      const text = await cluster.kubectl(['explain', 'pj.spec.divisible.maxTasks']);
      expect(text).toContain('The most tasks that the work may be cut into.');
    });
  });
});

function filesIn(folder, extension) {
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith(extension))
    .map((path) => join(folder, path));
}

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** The files of config/, and the code blocks of the docs that are whole objects of ours. */
const EXAMPLES = [
  ...filesIn('config', '.yaml').map((name) => ({ name, text: read(name) })),
  ...[
    ...readdirSync(ROOT).filter((name) => name.endsWith('.md')),
    ...filesIn('docs', '.md'),
  ].flatMap((name) =>
    [...read(name).matchAll(/^```yaml\n(apiVersion: (?:paralleljob|batch).*?)^```/gms)].map(
      ([, text]) => ({ name, text }),
    ),
  ),
].filter(({ text }) => /^kind:/m.test(text));

describe('the examples', () => {
  // A dry run does not make the namespace that the rest of an example needs.
  beforeAll(() => cluster.kubectl(['create', 'namespace', 'pipelines']));

  it.concurrent.each(EXAMPLES)('in $name are applied, and their pods admitted', async (source) => {
    const manifests = parseManifests(source).map(({ value }) => value);
    const applied = await cluster.kubectl(
      ['apply', '--dry-run=server', '--filename=-'],
      source.text,
    );
    expect(applied.trim().split('\n')).toHaveLength(manifests.length);

    for (const manifest of manifests.filter(kindOf)) {
      const object = parseObject(kindOf(manifest), manifest);
      if (manifest.kind !== PARALLEL_JOB.kind) continue;
      object.metadata.namespace = 'default';
      expect(await dryRun(connection.client, object)).toHaveProperty('containers');
    }
  });
});
