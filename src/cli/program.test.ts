import { describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { jobManifest } from '../api/testing/builders.ts';
import { createProgram } from './program.ts';
import { fileOf, pjob } from './testing/pjob.ts';

const RUN = ['run', 'hello', '--image', 'busybox', '--deadline', '10m', '--dry-run'];
const FIXED = ['--tasks', '8', '--task-duration', '10s'];

describe('pjob', () => {
  it.each(createProgram().commands.map((command) => command.name()))(
    'shows examples in the help of %s',
    async (name) => {
      const { code, out } = await pjob(name, '--help');
      expect(code).toBe(0);
      expect(out).toMatch(new RegExp(`Examples:\n.*pjob ${name}`));
    },
  );

  it.each([
    [['quoet'], 'Did you mean quote?'],
    [['books', '--by', 'team'], 'period, namespace, pool'],
    [['books', '--since', '01/02/2030'], 'Write it as 2030-01-31'],
    [['books', '--by', 'pool', '-n', 'film'], 'nodes are shared'],
    [['quote', '-f', '-', '--config', '-'], 'only one file can be standard input'],
    [['edit', 'render'], 'give --deadline, --max-cost'],
    [['edit', 'render', '--deadline', '2001-01-01T00:00:00Z'], 'is not in the future'],
    [['edit', 'render', '--deadline', 'soon'], 'is not a deadline'],
    [['hand-back'], 'give either names or --all'],
    [['hand-back', 'report', '--all'], 'give either names or --all'],
    [['hand-back', 'report', '-A'], 'goes only with --all'],
    [[...RUN.with(1, 'My_Job'), ...FIXED], 'the name must be lower-case'],
    [RUN, 'give --tasks, or --items'],
    [[...RUN, '--tasks', '8', '--max-cost', 'lots'], '"lots" is not an amount'],
    [[...RUN, '--tasks', '8', '--task-duration', '10'], '--task-duration must be a duration'],
    [[...RUN, '--items', '8', '--work', '1h'], '--max-tasks is required'],
    [[...RUN, ...FIXED, '--deadline', '06:00'], '--deadline needs a known time zone'],
    [[...RUN, ...FIXED, '--run', '31 Jan'], "It must be a label's value"],
    [[...RUN, ...FIXED, '--items', '8'], 'cannot be used with'],
    [[...RUN, ...FIXED, '--promise', 'soon'], 'Deadline, Earliest'],
    [[...RUN, ...FIXED, '--value', '1,5'], '"1,5" is not an amount'],
    [[...RUN, ...FIXED, '--memory', '2GB'], '"2GB" is not a quantity'],
    [[...RUN, ...FIXED, '--checkpoint-restore-time', '1m'], '--checkpoint-every is required'],
    [[...RUN, ...FIXED, '--on-out-of-memory-factor', '3'], '--on-out-of-memory-max must be'],
  ])('exits with 2 for %j', async (args, message) => {
    const { code, err } = await pjob(...args);
    expect(code).toBe(2);
    expect(err).toContain(message);
  });

  it('gives an error as one line, with no stack', async () => {
    const { code, err } = await pjob('doctor', '--kubeconfig', '/no/such\x1b[2Jfile');
    expect(code).toBe(1);
    expect(err).toMatch(/^error: .*\/no\/such\?\[2Jfile.*\n$/);
  });

  it('makes a job from flags, and leaves what follows -- alone', async () => {
    const flags = ['--value', '1.5', '--env', 'A=b=c', '--limit', 'a.io/gpu=1', '--no-spot'];
    const { out } = await pjob(
      ...RUN,
      ...FIXED,
      ...flags,
      '--ttl',
      '1h',
      '--',
      'ls',
      '--help',
      '-n',
    );
    expect(parse(out).spec).toEqual({
      tasks: 8,
      taskDuration: '10s',
      deadline: '10m',
      value: 1.5,
      allowSpot: false,
      retries: 3,
      ttlSecondsAfterFinished: 3600,
      template: {
        spec: {
          containers: [
            {
              name: 'task',
              image: 'busybox',
              command: ['ls', '--help', '-n'],
              env: [{ name: 'A', value: 'b=c' }],
              resources: { requests: { cpu: '1' }, limits: { 'a.io/gpu': '1' } },
            },
          ],
        },
      },
    });
  });

  it('asks for the promise that --promise names', async () => {
    const { out } = await pjob(...RUN, ...FIXED, '--promise', 'Earliest');
    expect(parse(out).spec.promise).toBe('Earliest');
  });

  it('asks to run late, and to wait', async () => {
    const { out } = await pjob(...RUN, ...FIXED, '--if-late', 'Run', '--on-timeout', 'Wait');
    expect(parse(out).spec).toMatchObject({ ifLate: 'Run', onTimeout: 'Wait' });
  });

  it('asks for a checkpoint, and for more memory', async () => {
    const checkpoint = ['--checkpoint-every=10m', '--checkpoint-restore-time=2m'];
    const memory = ['--on-out-of-memory-max=64Gi', '--on-out-of-memory-factor=1.5'];
    const { out } = await pjob(...RUN, ...FIXED, ...checkpoint, ...memory);
    expect(parse(out).spec).toMatchObject({
      checkpoint: { every: '10m', restoreTime: '2m' },
      onOutOfMemory: { factor: 1.5, max: '64Gi' },
    });
  });

  it('warns on standard error of a command that ignores its item, and makes the job', async () => {
    const { out, err } = await pjob(...RUN, '--each', fileOf('a b\0c\0'), '--', 'gzip', '-9');
    expect(parse(out).spec.each).toEqual(['a b', 'c']);
    expect(err).toMatch(/^warning: the command has no \{\}/);
  });

  it.each([{ name: 'My_Job' }, { name: 'render-' }, { name: 'a..b' }, { namespace: 'a.b' }])(
    'quotes no job with the %j that the API server would refuse',
    async (metadata) => {
      const file = fileOf(jobManifest({}, metadata));
      const { code, err } = await pjob('quote', '-f', file, '--config=config/pools/simulated.yaml');
      expect(code).toBe(1);
      expect(err).toContain(`:1: metadata.${Object.keys(metadata)[0]}: must be`);
    },
  );

  it('quotes a job that would be too late as accepted, with --if-late Run', async () => {
    const file = fileOf(jobManifest({ deadline: '10s' }));
    const quote = ['quote', '-f', file, '--config=config/pools/simulated.yaml'];
    expect((await pjob(...quote)).code).toBe(3);
    expect((await pjob(...quote, '--if-late', 'Run')).code).toBe(0);
  });

  it("takes kubectl's flags before the command too", async () => {
    const { out } = await pjob('-n', 'film', '--context=staging', ...RUN, ...FIXED);
    expect(parse(out).metadata).toEqual({ name: 'hello', namespace: 'film' });
  });

  it('prints the CRDs', async () => {
    const documents = parseAllDocuments((await pjob('crds')).out);
    expect(documents.map((crd) => crd.toJS().spec.names.kind)).toEqual([
      'ParallelJob',
      'InstancePool',
      'Market',
      'Rental',
      'AccountingPeriod',
      'LedgerPage',
      'Statement',
      'Budget',
      'MarketMemory',
    ]);
  });
});
