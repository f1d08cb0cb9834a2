// What we make of a manifest, held against the real kubectl.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toKubectlYaml } from '../../src/api/kubectl-yaml.ts';
import { check, submit } from '../../src/cli/ui/drafts.ts';
import { parseDocuments } from '../../src/input/documents.ts';
import { connect } from '../../src/kube/connect.ts';
import { withOffer } from '../../src/ui/page/new-job/manifest.ts';
import { useCluster } from '../support/index.ts';

const cluster = useCluster();

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { numRuns, seed: 1 });
const oneOf = (words) => fc.constantFrom(...words.split(' '));

const SCALARS = [
  ...'y Y yes Yes YES yEs n N no NO on On oN off OFF true True tRUE ~ null Null nULL'.split(' '),
  ...'0400 0o17 0X1f -0b11 08 1_000 1. +.5 1e3 12e4567 . 06:00 1:30:00 2030-01-31 ='.split(' '),
  ...sample(fc.stringMatching(/^[-+]?(0[xXob]?)?[0-9]{1,3}[0-9_.eaf:]{0,3}[0-9]$/), 2000),
];

describe('a scalar', () => {
  const header = 'apiVersion: test/v1\nkind: Any\nmetadata: { name: any }\n';
  const text = `${header}spec:\n  list:\n${SCALARS.map((each) => `    - ${each}\n`).join('')}`;
  const bySpelling = (list) => Object.fromEntries(SCALARS.map((each, i) => [each, list[i]]));

  async function listForKubectl(manifest) {
    const args = ['annotate', '--local', '--filename=-', '--output=json', 'read=yes'];
    // Go writes a negative zero, and JavaScript does not.
    const json = (await cluster.kubectl(args, manifest)).replace(/ -0,/g, ' 0,');
    return JSON.parse(json).spec.list;
  }

  it('is read as kubectl reads it', async () => {
    const [{ value }] = parseDocuments({ name: 'any', text });
    expect(bySpelling(value.spec.list)).toEqual(bySpelling(await listForKubectl(text)));
  });

  it('keeps its meaning when an offer is taken', async () => {
    const offered = withOffer(text, { deadline: '2h' });
    expect(bySpelling(await listForKubectl(offered))).toEqual(
      bySpelling(await listForKubectl(text)),
    );
  });

  it('that we write as text is text to kubectl', async () => {
    expect(await listForKubectl(header + toKubectlYaml({ spec: { list: SCALARS } }))).toEqual(
      SCALARS,
    );
  });
});

const podSpec = fc
  .record({
    mode: oneOf('0400 0644 0755 0o440 0x1FF 420 0b100100100'),
    flag: oneOf('no No off false yes Y on TRUE null'),
    seconds: oneOf('30 030 1_0 +5 0x10'),
    cpu: oneOf('1 0.5 .5 500m "2" 1e0'),
    word: fc.constantFrom(
      '06:00',
      '2030-01-31',
      '12e4567',
      '"no"',
      '!!str 010',
      '>-\n      a\n      b',
    ),
    sibling: fc.constantFrom(
      '{ <<: *main, name: other }',
      '{ image: replaced, <<: *main, name: other }',
      '{ <<: [{ image: first }, *main], name: other }',
    ),
  })
  .map(
    ({ mode, flag, seconds, cpu, word, sibling }) => `
restartPolicy: Never
automountServiceAccountToken: ${flag}
terminationGracePeriodSeconds: ${seconds}
volumes: [{ name: key, secret: { secretName: key, defaultMode: ${mode} } }]
containers:
  - &main
    name: main
    image: busybox
    resources: { requests: { cpu: ${cpu} } }
    args:
    - ${word}
  - ${sibling}`,
  );

const HEADS = {
  Job: `apiVersion: batch/v1
kind: Job
metadata: { name: pasted, annotations: { paralleljob.dev/deadline: 1h } }
spec:
  managedBy: paralleljob.dev/operator
  manualSelector: yes
  selector: { matchLabels: { app: pasted } }`,
  ParallelJob: `apiVersion: paralleljob.dev/v1alpha1
kind: ParallelJob
metadata: { name: pasted }
spec:
  tasks: 010
  deadline: 1h
  allowSpot: no`,
};

function manifestOf(kind, pod) {
  const template = '\n  template:\n    metadata: { labels: { app: pasted } }\n    spec:';
  return HEADS[kind] + template + pod.replaceAll('\n', '\n      ');
}

describe('the page', () => {
  const clientOf = async () => (await connect({ kubeconfig: cluster.kubeconfig })).client;

  it.each(Object.keys(HEADS))('submits the %s that kubectl would', async (kind) => {
    const client = await clientOf();
    const texts = sample(podSpec, 25).map((pod, i) =>
      manifestOf(kind, pod).replace('name: pasted', `name: ${kind.toLowerCase()}-${i}`),
    );
    const [ours, theirs] = [await cluster.namespace(), await cluster.namespace()];
    for (const text of texts) await submit(client, { text, namespace: ours });
    await cluster.kubectl(['create', '--filename=-', '-n', theirs], texts.join('\n---\n'));

    const specsIn = async (namespace) =>
      (await cluster.list(kind, '-n', namespace)).map(({ spec }) => spec);
    const stored = await specsIn(ours);
    expect(stored).toHaveLength(texts.length);
    expect(stored).toEqual(await specsIn(theirs));
  });

  it.each([
    ['image: busybox', 'image: busybox\n          imagePullPolice: Never', 'unknown field'],
    ['image: busybox', 'image: busybox\n          imagePullPolicy: Seldom', 'Unsupported value'],
  ])('refuses what kubectl refuses, at its line', async (right, wrong, cause) => {
    const [pod] = sample(podSpec, 1);
    const text = manifestOf('Job', pod).replace(right, wrong);
    await expect(cluster.kubectl(['create', '--filename=-'], text)).rejects.toThrow(cause);

    const { problems } = await check(await clientOf(), { text, namespace: 'default' });
    expect(problems[0].text).toContain(cause);
    expect(text.split('\n')[problems[0].line - 1]).toContain('imagePullPolic');
  });
});
