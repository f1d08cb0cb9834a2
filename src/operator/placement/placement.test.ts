import { describe, expect, test } from 'vitest';
import { relationOf } from '../../engine/placement/conflicts.ts';
import { HOSTNAME, ZONE } from '../../engine/placement/rules.ts';
import { allowsNode } from '../../engine/placement/selectors.ts';
import { unmetRule } from '../admission/pool-fit.ts';
import { aJob, podSpec } from '../testing/builders.ts';
import { NO_CLUSTER, NODE_NAME } from './filter.ts';
import { changedByAdmission, place, podToPlace } from './placement.ts';

const NODES = ['east', 'west'].map((zone) => ({
  [ZONE]: zone,
  [HOSTNAME]: zone,
  [NODE_NAME]: zone,
}));
const REQUIRED = 'requiredDuringSchedulingIgnoredDuringExecution';

const pod = (spec = {}, rest = {}) => ({
  namespace: 'films',
  labels: { app: 'render' },
  spec: podSpec(undefined, spec),
  ...rest,
});
const inEast = (spec, rest) => ({ ...pod(spec, rest), nodeLabels: NODES[0] });
const store = (objects = []) => ({
  list: () => objects,
  get: (key) => objects.find(({ metadata }) => metadata.name === key.split('/').at(-1)),
});

function cluster({ pods = [], claims, volumes, classes, namespaces } = {}) {
  const storage = { claims: store(claims), volumes: store(volumes), classes: store(classes) };
  return { storage, namespaces: () => namespaces, pods: () => pods };
}

/** The nodes that it may use, and how its own pods constrain each other. */
function outcomeOf(spec, around = cluster()) {
  const placed = place(pod(spec), around);
  if ('passing' in placed) return placed;
  const nodes = NODES.filter((labels) => allowsNode(placed.job, labels)).map((node) => node[ZONE]);
  const { spreadOver } = placed.job.placement ?? {};
  return {
    nodes,
    spreadOver,
    notes: placed.notes.join(' '),
    ...relationOf(placed.job, placed.job),
  };
}

test.each([
  [true, [{ matchExpressions: [{ key: 'zone', operator: 'In', values: ['a', 'b'] }] }]],
  [true, [{ matchExpressions: [{ key: 'gpu', operator: 'NotIn', values: ['a'] }] }]],
  [
    true,
    [
      { matchExpressions: [{ key: 'gpu', operator: 'Exists' }] },
      { matchExpressions: [{ key: 'cores', operator: 'Gt', values: ['4'] }] },
    ],
  ],
  [false, [{ matchExpressions: [{ key: 'cores', operator: 'Lt', values: ['8'] }] }]],
  [false, [{ matchExpressions: [{ key: 'zone', operator: 'DoesNotExist' }] }]],
  [false, [{ matchExpressions: [{ key: 'constructor', operator: 'Exists' }] }]],
  [false, [{ matchFields: [{ key: 'metadata.name', operator: 'In', values: ['n1'] }] }]],
  [false, [{}]],
])('a node yet to be rented suits (%s) the affinity %j', (expected, nodeSelectorTerms) => {
  const nodeAffinity = { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } };

  const { job } = place(pod({ affinity: { nodeAffinity } }), NO_CLUSTER);

  expect(allowsNode(job, { zone: 'a', cores: '8' })).toBe(expected);
});

test('a rejection names the selector that no node meets', () => {
  const { nodeRules } = place(pod({ nodeSelector: { [ZONE]: 'east', gpu: 'a100' } }), NO_CLUSTER);
  expect(unmetRule(nodeRules, NODES).message).toBe(
    'No pool has nodes that meet the node selector gpu=a100.',
  );
});

test('a node selector that admission adds is stored, and holds after a restart', () => {
  const admitted = changedByAdmission(aJob(), podSpec(undefined, { nodeSelector: { a: 'b' } }));
  expect(admitted).toEqual({ nodeSelector: { a: 'b' } });
  expect(podToPlace(aJob(), admitted).spec).toMatchObject(admitted);
  expect(changedByAdmission(aJob(), podSpec())).toBeUndefined();
});

describe('host ports', () => {
  const port = (changes) => ({
    containers: [{ name: 'main', ports: [{ containerPort: 80, ...changes }] }],
  });

  test.each([
    [port({ hostPort: 80 }), ['west']],
    [{ ...port(), hostNetwork: true }, ['west']],
    [port({ hostPort: 80, hostIP: '0.0.0.0' }), ['west']],
    [port({ hostPort: 80, hostIP: '192.0.2.2' }), ['east', 'west']],
    [port({ hostPort: 80, protocol: 'UDP' }), ['east', 'west']],
    [port(), ['east', 'west']],
  ])('beside %j leave %j', (other, nodes) => {
    const own = port({ hostPort: 80, hostIP: '192.0.2.1' });
    expect(outcomeOf(own, cluster({ pods: [inEast(other)] }))).toMatchObject({
      nodes,
      apart: [HOSTNAME],
    });
  });
});

describe('pod affinity', () => {
  const rule = (kind, app, rest = {}) => ({
    affinity: {
      [kind]: {
        [REQUIRED]: [{ topologyKey: ZONE, labelSelector: { matchLabels: { app } }, ...rest }],
      },
    },
  });
  const cache = inEast({}, { labels: { app: 'cache' } });
  const foreign = { ...cache, namespace: 'other' };
  const ofTeam = { namespaceSelector: { matchLabels: { team: 'a' } } };
  const namespaces = [{ name: 'other', labels: { team: 'b' } }];

  test.each([
    ['goes to a pod', rule('podAffinity', 'cache'), { pods: [cache] }, { nodes: ['east'] }],
    ['keeps its own together', rule('podAffinity', 'render'), {}, { together: [ZONE] }],
    [
      'waits for a pod',
      rule('podAffinity', 'cache'),
      { pods: [foreign] },
      { reason: 'AffinityUnmet', passing: true },
    ],
    ['avoids a pod', rule('podAntiAffinity', 'cache'), { pods: [cache] }, { nodes: ['west'] }],
    ['keeps its own apart', rule('podAntiAffinity', 'render'), {}, { apart: [ZONE] }],
    [
      'is avoided by a pod',
      {},
      { pods: [inEast(rule('podAntiAffinity', 'render'))] },
      { nodes: ['west'] },
    ],
    [
      'goes by the labels of namespaces',
      rule('podAntiAffinity', 'cache', ofTeam),
      { pods: [foreign], namespaces },
      { nodes: ['east', 'west'], notes: '' },
    ],
    [
      'takes all namespaces where it cannot read them',
      rule('podAntiAffinity', 'cache', ofTeam),
      { pods: [foreign] },
      { nodes: ['west'], notes: expect.stringMatching(/could not be read/) },
    ],
  ])('%s', (_, spec, around, outcome) => {
    expect(outcomeOf(spec, cluster(around))).toMatchObject(outcome);
  });
});

describe('topology spread', () => {
  const labelSelector = { matchLabels: { app: 'render' } };
  const usual = {
    maxSkew: 1,
    topologyKey: ZONE,
    whenUnsatisfiable: 'DoNotSchedule',
    labelSelector,
  };
  const conservative = expect.stringMatching(/conservatively/);

  test.each([
    [{}, { spreadOver: ZONE, notes: '' }],
    [{ whenUnsatisfiable: 'ScheduleAnyway' }, { spreadOver: undefined, notes: '' }],
    [{ minDomains: 3 }, { apart: [ZONE], notes: conservative }],
    [{ nodeAffinityPolicy: 'Ignore' }, { apart: [ZONE], notes: conservative }],
    [{ topologyKey: HOSTNAME }, { apart: [HOSTNAME], notes: conservative }],
    [{ topologyKey: 'rack' }, { nodes: [] }],
  ])('with %j gives %j', (changes, outcome) => {
    expect(outcomeOf({ topologySpreadConstraints: [{ ...usual, ...changes }] })).toMatchObject(
      outcome,
    );
  });
});

test('a device claim is planned as one pod to a node, and the answer says so', () => {
  const resourceClaims = [{ name: 'gpu', resourceClaimTemplateName: 'gpu' }];
  expect(outcomeOf({ resourceClaims })).toMatchObject({
    apart: [HOSTNAME],
    notes: expect.stringMatching(/conservatively/),
  });
});

describe('a claim', () => {
  const mounting = { volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }] };
  const metadata = { name: 'data' };
  const west = (key) => [{ key, operator: 'In', values: ['west'] }];
  const bound = (mode, matchExpressions) => ({
    claims: [
      { metadata, spec: { volumeName: 'data', accessModes: [mode] }, status: { phase: 'Bound' } },
    ],
    volumes: [
      {
        metadata,
        spec: {
          nodeAffinity: matchExpressions && {
            required: { nodeSelectorTerms: [{ matchExpressions }] },
          },
        },
      },
    ],
  });
  const unbound = (volumeBindingMode) => ({
    claims: [{ metadata, spec: { storageClassName: 'data', accessModes: ['ReadWriteMany'] } }],
    classes: [
      { metadata, volumeBindingMode, allowedTopologies: [{ matchLabelExpressions: west(ZONE) }] },
    ],
  });
  const waiting = (cause) => ({
    reason: 'ClaimUnavailable',
    passing: true,
    message: expect.stringContaining(cause),
  });
  const pods = [inEast(mounting)];

  test.each([
    ['that is missing', {}, waiting('data does not exist')],
    ['that is not bound', unbound('Immediate'), waiting('not bound')],
    [
      'that waits for its first pod',
      unbound('WaitForFirstConsumer'),
      { nodes: ['west'], together: [ZONE] },
    ],
    ['in a zone', bound('ReadWriteMany', west(ZONE)), { nodes: ['west'] }],
    [
      "in a driver's zone",
      bound('ReadWriteMany', west('topology.ebs.csi.aws.com/zone')),
      { nodes: ['west'] },
    ],
    ['for one node', bound('ReadWriteOnce'), { together: [HOSTNAME] }],
    ['for one node, mounted', { ...bound('ReadWriteOnce'), pods }, { nodes: ['east'] }],
    ['for one pod', bound('ReadWriteOncePod'), { apart: [''] }],
    [
      'for one pod, mounted',
      { ...bound('ReadWriteOncePod'), pods },
      waiting('another pod uses it'),
    ],
  ])('%s', (_, around, outcome) => {
    expect(outcomeOf(mounting, cluster(around))).toMatchObject(outcome);
  });

  test('that cannot be looked up is assumed to exist, and the answer says so', () => {
    expect(outcomeOf(mounting, NO_CLUSTER)).toMatchObject({
      nodes: ['east', 'west'],
      notes: expect.stringMatching(/assumed to exist and to be shareable/),
    });
  });
});
