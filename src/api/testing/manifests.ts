import { jobManifest, marketManifest, poolManifest, template } from './builders.ts';

// Files and the API server must judge alike, so both are tested on these tables.

const job = jobManifest;
const pool = poolManifest;
const market = marketManifest;

const divisible = (fields = {}) => ({
  tasks: undefined,
  taskDuration: undefined,
  divisible: { items: 1000, work: '16h', maxTasks: 30, ...fields },
});

const decaying = (...points) =>
  job({ value: 12, decay: points.map(([after, value]) => ({ after, value })) });

const failingOn = (onExitCodes) => ({
  podFailurePolicy: { rules: [{ action: 'FailJob', onExitCodes }] },
});

const enough = (rule) => ({ successPolicy: { rules: [rule] } });

export const GOOD_MANIFESTS = [
  ['a fixed job', job()],
  ['a divisible job', job(divisible({ maxTaskDuration: '20m' }))],
  ['the most tasks', job({ tasks: 100_000 })],
  ['no task duration', job({ taskDuration: undefined, maxCost: 2.5 })],
  ['days, and parts of a second', job({ deadline: '1d12h', taskDuration: '0.5ms' })],
  ['the farthest deadline', job({ deadline: '365.5d12h' })],
  ['a local time', job({ deadline: '06:00 Europe/Berlin' })],
  ['a local time in UTC', job({ deadline: 'Mon 6:00 UTC' })],
  ['a long local time', job({ deadline: 'Wednesday 09:00:30 America/Argentina/Buenos_Aires' })],
  ['a deadline with a time zone', job({ deadline: '2031-01-31T18:00:00.5+01:00' })],
  ['a value of nothing', job({ value: 0 })],
  ['a decay with a step', decaying(['0', 12], ['23h', 11.5], ['1d', 11.5], ['24h', 5])],
  ['the most decay points', decaying(...Array.from({ length: 32 }, (_, n) => [`${n}m`, 1]))],
  ['half a core', job({ template: template({}, { resources: { requests: { cpu: 0.5 } } }) })],
  ['some indexes', job({ indexes: '0,2-3', maxFailedTasks: 10_000 })],
  [
    'policies',
    job({ ...failingOn({ operator: 'NotIn', values: [0] }), ...enough({ succeededCount: 1 }) }),
  ],
  ['a checkpoint', job({ checkpoint: { every: '10m', restoreTime: '0s' } })],
  ['more memory', job({ onOutOfMemory: { factor: 2, max: '64Gi' } })],
  ['a little more memory', job({ onOutOfMemory: { factor: 1.5, max: 2_000_000_000 } })],
  ['a pool', pool()],
  ['a pool with GPUs', pool({ allocatable: { cpu: 8, 'nvidia.com/gpu': 1, memory: '1.5Ti' } })],
  ['a pool with no minimum', pool({ billing: { minimum: '0s' }, startupTime: '0' })],
  ['a market with no spec', { ...market(), spec: undefined }],
  ['a market with limits', market({ slot: '1s', spendingLimits: { namespaces: { ml: 9.5 } } })],
];

/** What is wrong, the manifest, and what the refusal must say. */
export const BAD_MANIFESTS = [
  ['no work', job({ tasks: undefined }), /spec.*exactly one of tasks, divisible/],
  ['both kinds of work', job({ ...divisible(), tasks: 3 }), /exactly one of tasks, divisible/],
  ['a stray task duration', job({ ...divisible(), taskDuration: '1m' }), /spec\.taskDuration/],
  ['no tasks', job({ tasks: 0 }), /spec\.tasks.*1/],
  ['too many tasks', job({ tasks: 100_001 }), /spec\.tasks.*100000/],
  ['tasks of no length', job({ taskDuration: '0s' }), /spec\.taskDuration.*above zero/],
  ['a duration in words', job({ taskDuration: '4 min' }), /spec\.taskDuration.*such as 90s/],
  ['a duration with no unit', job({ taskDuration: 300 }), /spec\.taskDuration/],
  ['a negative duration', job({ taskDuration: '-4m' }), /spec\.taskDuration.*such as 90s/],
  ['a vast duration', job({ taskDuration: `${'9'.repeat(30)}h` }), /spec\.taskDuration.*366d/],
  ['no deadline', job({ deadline: undefined }), /spec\.deadline.*required/i],
  ['a deadline too far off', job({ deadline: '366d1s' }), /spec\.deadline.*at most 366d/],
  ['a date with no time', job({ deadline: '2031-01-31' }), /spec\.deadline.*time such as/],
  ['a local time with no zone', job({ deadline: 'Mon 06:00' }), /spec\.deadline.*known time zone/],
  ['an unknown zone', job({ deadline: '06:00 Europe/Berlim' }), /spec\.deadline.*known time zone/],
  ['an abbreviated zone', job({ deadline: '06:00 BST' }), /spec\.deadline.*06:00 Europe\/Berlin/],
  ['an hour that never comes', job({ deadline: '24:00 UTC' }), /spec\.deadline.*time such as/],
  ['a day that never comes', job({ deadline: '2031-02-30T00:00:00Z' }), /spec\.deadline/],
  ['a negative value', job({ value: -1 }), /spec\.value/],
  ['a value in words', job({ value: '12 USD' }), /spec\.value/],
  ['a decay with no value', job({ decay: [{ after: '1m', value: 0 }] }), /spec\.decay.*needs a/],
  [
    'too many decay points',
    decaying(...Array.from({ length: 33 }, (_, n) => [`${n}m`, 1])),
    /spec\.decay.*32/,
  ],
  ['a decay above the value', decaying(['1m', 13]), /spec\.decay.*never rise/],
  ['a decay that rises', decaying(['1m', 5], ['2m', 5.5]), /spec\.decay.*never rise/],
  ['a decay out of order', decaying(['1d', 6], ['23h', 5]), /spec\.decay.*order of time/],
  ['a bad decay time', decaying(['soon', 6]), /spec\.decay\[0\]\.after.*such as 90s/],
  ['a speed of zero', job({ speeds: { small: 0 } }), /spec\.speeds.small.*from 0.001/],
  ['too many bad tasks', job({ maxFailedTasks: 10_001 }), /spec\.maxFailedTasks.*10000/],
  ['indexes in words', job({ indexes: 'first' }), /spec\.indexes/],
  ['indexes of divisible work', job({ ...divisible(), indexes: '0' }), /spec\.indexes.*divisible/],
  ['a rule that matches nothing', job(failingOn(undefined)), /exactly one of onExitCodes/],
  ['a rule on success', job(failingOn({ operator: 'In', values: [0] })), /values.*not hold 0/],
  ['an empty success rule', job(enough({})), /set succeededIndexes, succeededCount or both/],
  ['a checkpoint at no interval', job({ checkpoint: { every: '0s' } }), /every.*above zero/],
  [
    'a checkpoint in a shared pod',
    job({ checkpoint: { every: '1m' }, tasksPerPod: 2 }),
    /tasksPerPod.*checkpoint/,
  ],
  ['a queue in a shared pod', job({ workQueue: true, tasksPerPod: 2 }), /tasksPerPod.*workQueue/],
  ['memory without bound', job({ onOutOfMemory: {} }), /onOutOfMemory\.max/],
  ['memory that stays', job({ onOutOfMemory: { factor: 1, max: '1Gi' } }), /factor.*from 1\.1/],
  ['a misspelt field', job({ maxParalelism: 3 }), /spec\.maxParalelism/],
  ['no containers', job({ template: { spec: {} } }), /spec\.template\.spec\.containers/],
  ['endless restarts', job({ template: template({ restartPolicy: 'Always' }) }), /restartPolicy/],
  ['a name too long for a label', job({}, { name: 'a'.repeat(64) }), /metadata\.name.*63/],
  ['a pool with no cap', pool({ maxNodes: undefined }), /spec\.maxNodes.*required/i],
  ['a pool with no room', pool({ allocatable: {} }), /spec\.allocatable.*at least one/],
  ['a bad quantity', pool({ allocatable: { memory: '16GB' } }), /spec\.allocatable\.memory/],
  ['a negative quantity', pool({ allocatable: { cpu: -1 } }), /spec\.allocatable\.cpu/],
  ['no provider', pool({ provider: {} }), /spec\.provider.*exactly one/],
  ['two providers', pool({ provider: { simulated: {}, existing: {} } }), /exactly one/],
  ['no billing step', pool({ billing: { increment: '0s' } }), /spec\.billing\.increment.*from 1s/],
  ['an unknown capacity type', pool({ capacityType: 'cheap' }), /spec\.capacityType.*spot/],
  ['a second market', market({}, { name: 'other' }), /metadata\.name must be default/],
  ['a weight over 1', market({ revenueWeight: 1.5 }), /spec\.revenueWeight/],
  ['a slot under a second', market({ slot: '999ms' }), /spec\.slot.*from 1s/],
];
