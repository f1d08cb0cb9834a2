import { InvalidArgumentError, Option, type Command } from 'commander';
import { parseDuration } from '../../api/duration.ts';
import { labelValue } from '../../api/fields.ts';
import { numberIn, unlessEmpty } from '../../api/from-text.ts';
import { oversizedList } from '../../api/job-limits.ts';
import { toLabelValue } from '../../api/label-value.ts';
import { API_VERSION, LABELS } from '../../api/names.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { parseQuantity } from '../../api/quantity.ts';
import { InvalidObjectError, parseObject } from '../../api/validate.ts';
import type { IfLate, OnTimeout } from '../../api/waiting-policy.ts';
import type { PromiseKind } from '../../engine/model.ts';
import type { Ref } from '../../kube/kinds.ts';
import { nameProblemOf } from '../object-names.ts';
import { withItemReferences } from './item-command.ts';
import {
  amount,
  ifLateOption,
  onTimeoutOption,
  parsedBy,
  promiseOption,
  wholeNumber,
} from '../options.ts';

type Pair = readonly [name: string, value: string];

export interface JobFlags {
  readonly image: string;
  readonly deadline: string;
  readonly promise?: PromiseKind;
  readonly ifLate?: IfLate;
  readonly onTimeout?: OnTimeout;
  readonly tasks?: number;
  readonly each?: string;
  readonly tasksPerPod?: string;
  readonly taskDuration?: string;
  readonly items?: number;
  readonly work?: string;
  readonly maxTasks?: number;
  readonly maxParallelism?: number;
  readonly value?: number;
  readonly maxCost?: number;
  readonly cpu: string;
  readonly memory?: string;
  readonly limit?: readonly Pair[];
  readonly env?: readonly Pair[];
  readonly serviceAccount?: string;
  readonly retries?: number;
  readonly maxFailedTasks?: number;
  readonly checkpointEvery?: string;
  readonly checkpointRestoreTime?: string;
  readonly onOutOfMemoryFactor?: string;
  readonly onOutOfMemoryMax?: string;
  readonly spot: boolean;
  readonly ttl?: number;
  readonly run?: string;
  readonly pipeline?: string;
  readonly family?: string;
}

/** The flags that describe the job itself. */
export function withJobFlags(command: Command): Command {
  const divisible = (flags: string, description: string): Option =>
    new Option(flags, description).conflicts(['tasks', 'each', 'tasksPerPod', 'taskDuration']);
  return command
    .requiredOption('--image <image>', 'the container image')
    .requiredOption(
      '--deadline <when>',
      'such as 2h from now, "06:00 Europe/Berlin", or an RFC 3339 time',
    )
    .addOption(promiseOption("what to be promised, in place of the Market's default"))
    .addOption(ifLateOption())
    .addOption(onTimeoutOption())
    .option('--tasks <n>', 'how many tasks', wholeNumber(1))
    .addOption(
      new Option(
        '--each <file>',
        'one task for each line or NUL-separated item, which stands for {} in the command; - is stdin',
      ).conflicts('tasks'),
    )
    .option('--tasks-per-pod <n|auto>', 'run short tasks one after another in one pod')
    .option('--task-duration <duration>', 'a first guess at how long one task takes')
    .addOption(
      divisible('--items <n>', 'how many items, for work that may be cut').argParser(
        wholeNumber(1),
      ),
    )
    .addOption(divisible('--work <duration>', 'a first guess at how long all items take'))
    .addOption(
      divisible('--max-tasks <n>', 'the most tasks to cut them into').argParser(wholeNumber(1)),
    )
    .option('--max-parallelism <n>', 'the most pods at one time', wholeNumber(1))
    .option('--value <amount>', 'what the result is worth; without it, pay at cost', amount)
    .option('--max-cost <amount>', 'stop the job once its node time has cost this much', amount)
    .option('--cpu <quantity>', 'the CPU that a task requests', quantity, '1')
    .option('--memory <quantity>', 'the memory that a task requests', quantity)
    .option(
      '--limit <name=quantity>',
      'a limit such as nvidia.com/gpu=1; repeatable',
      pairs(quantity),
    )
    .option('--env <name=value>', 'an environment variable; repeatable', pairs(String))
    .option('--service-account <name>', "the pods' service account")
    .option('--retries <n>', 'how often a failed task runs again', wholeNumber(0))
    .option(
      '--max-failed-tasks <n>',
      'how many tasks may fail while the others run on',
      wholeNumber(0),
    )
    .option('--checkpoint-every <duration>', 'a task saves this often and on SIGTERM, and resumes')
    .option('--checkpoint-restore-time <duration>', 'how long a task takes to resume')
    .option(
      '--on-out-of-memory-max <quantity>',
      'retry a task that is killed for memory with more, up to this',
      quantity,
    )
    .option(
      '--on-out-of-memory-factor <n>',
      'by how much its memory grows each time, in place of 2',
    )
    .option('--no-spot', 'keep off spot pools')
    .option('--ttl <duration>', 'delete the job this long after it ends', parsedBy(parseDuration))
    .option(
      '--run <name>',
      "the run that it is a step of; the run's first job sets the deadline",
      label,
    )
    .option('--pipeline <name>', 'the pipeline, from whose earlier runs that run is planned', label)
    .option('--family <name>', 'the name of its step, or of the jobs that take alike', label);
}

function label(text: string): string {
  if (text !== '' && labelValue.safeParse(text).success) return text;
  throw new InvalidArgumentError(
    `It must be a label's value, such as ${toLabelValue(text) || 'nightly'}.`,
  );
}

export function quantity(text: string): string {
  parsedBy(parseQuantity)(text);
  return text;
}

function pairs(check: (value: string) => string): (text: string, earlier?: Pair[]) => Pair[] {
  return (text, earlier = []) => {
    const equals = text.indexOf('=');
    if (equals < 1) throw new InvalidArgumentError('It must be a name, "=" and a value.');
    return [...earlier, [text.slice(0, equals), check(text.slice(equals + 1))]];
  };
}

/** Throws an InvalidArgumentError that names the flags at fault. */
export function jobFromFlags(
  ref: Ref,
  command: readonly string[],
  flags: JobFlags,
  each?: string[],
): ParallelJob {
  const badName = nameProblemOf(PARALLEL_JOB.kind, ref);
  if (badName) throw new InvalidArgumentError(`the ${badName.field} ${badName.message}`);
  const template = templateOf(each ? withItemReferences(command) : command, flags);
  const tooLong = oversizedList({ each, template });
  if (tooLong) throw new InvalidArgumentError(`--each: ${tooLong}`);
  const spec = { ...workOf(flags, each), ...termsOf(flags), template };
  const metadata = { ...ref, labels: labelsOf(flags) };
  const manifest = { apiVersion: API_VERSION, kind: PARALLEL_JOB.kind, metadata, spec };
  try {
    return parseObject(PARALLEL_JOB, manifest);
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    throw new InvalidArgumentError(error.problems.map(blameFlag).join('; '));
  }
}

/** Each flag is named after its field: `spec.checkpoint.every` comes from `--checkpoint-every`. */
function blameFlag(problem: string): string {
  return problem.replace(
    /^spec\.(?:divisible\.)?([\w.]+):/,
    (_, field: string) => `--${field.replace(/\.|(?=[A-Z])/g, '-').toLowerCase()}`,
  );
}

function labelsOf({ run, pipeline, family }: JobFlags): object | undefined {
  return unlessEmpty({ [LABELS.run]: run, [LABELS.pipeline]: pipeline, [LABELS.family]: family });
}

function workOf(flags: JobFlags, each: string[] | undefined): object {
  const { tasks, taskDuration, items, work, maxTasks } = flags;
  const tasksPerPod = numberIn(flags.tasksPerPod);
  if ((tasks ?? each) !== undefined) return { tasks, each, tasksPerPod, taskDuration };
  if ((items ?? work ?? maxTasks) !== undefined) return { divisible: { items, work, maxTasks } };
  throw new InvalidArgumentError('give --tasks, or --items and --max-tasks, or --each');
}

function termsOf(flags: JobFlags): object {
  const { maxParallelism, deadline, value, maxCost, retries, maxFailedTasks, spot, ttl } = flags;
  const ttlSecondsAfterFinished = ttl && Math.ceil(ttl);
  return {
    maxParallelism,
    deadline,
    promise: flags.promise,
    ifLate: flags.ifLate,
    onTimeout: flags.onTimeout,
    value,
    maxCost,
    retries,
    maxFailedTasks,
    checkpoint: unlessEmpty({
      every: flags.checkpointEvery,
      restoreTime: flags.checkpointRestoreTime,
    }),
    onOutOfMemory: unlessEmpty({
      factor: numberIn(flags.onOutOfMemoryFactor),
      max: flags.onOutOfMemoryMax,
    }),
    allowSpot: spot,
    ttlSecondsAfterFinished,
  };
}

function templateOf(command: readonly string[], flags: JobFlags): object {
  const { image, cpu, memory, limit, env, serviceAccount } = flags;
  const container = {
    name: 'task',
    image,
    command: command.length > 0 ? command : undefined,
    env: env?.map(([name, value]) => ({ name, value })),
    resources: {
      requests: { cpu, ...(memory && { memory }) },
      limits: limit && Object.fromEntries(limit),
    },
  };
  return { spec: { containers: [container], serviceAccountName: serviceAccount } };
}
