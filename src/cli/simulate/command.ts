import { Command, Option } from 'commander';
import { parseDuration } from '../../api/duration.ts';
import { nearest } from '../../api/nearest.ts';
import { parseDeadlineFormula, parseValueFormula } from '../../simulator/gaps.ts';
import { POLICIES, type Policy } from '../../simulator/policy-names.ts';
import { EXIT } from '../exit-codes.ts';
import { collect, examples, flagOf, outputOption, parsedBy, wholeNumber } from '../options.ts';
import type { SimulateFlags } from './action.ts';

/** Flags that say how to read `--jobs`, and mean nothing without it. */
const NEED_JOBS = [
  'config',
  'history',
  'limit',
  'deadline',
  'value',
  'maxParallelism',
  'realTimes',
] as const;

/** As in a Market. */
const MOST_MARKUP = 1000;

const EXAMPLES = examples(
  'pjob simulate',
  'kubectl get jobs,pods -A -o json | pjob simulate --config pools.yaml --jobs - --report report.html',
  'kubectl get pj -A -o json | pjob simulate --config market.yaml --jobs - --real-times --markup 0.5',
  'pjob simulate --config market.yaml --jobs jobs.csv --policy priced,karpenter',
  'pjob simulate --config market.yaml --jobs log.swf.gz --deadline 2x+1h --value 1.8x',
  'pjob simulate --config market.yaml --jobs jobs.yaml --policy all --bound --report report.html',
);

export function simulateCommand(): Command {
  return new Command('simulate')
    .summary('replay a workload on a virtual clock')
    .description(
      "Replay a workload through the operator's own engine, on a virtual clock, and show what " +
        'it would have earned, spent and promised. Without --jobs, run a generated example.',
    )
    .option('--config <file>', 'the Market and InstancePools; may be repeated', collect)
    .option(
      '--jobs <file>',
      'ParallelJobs, finished Jobs, sacct output, CSV, an SWF log or a Google trace; - reads stdin',
    )
    .option('--history <file>', 'earlier jobs to learn from; they are not scored')
    .option('--policy <list>', `all, or any of ${POLICIES.join(', ')}`, parsedBy(policies))
    .option('--revenue-weight <0..1>', "in place of the Market's", parsedBy(share))
    .option('--markup <share>', "in place of the Market's, in every namespace", parsedBy(markup))
    .option('--seed <n>', 'for every random choice', wholeNumber(0), 1)
    .option('--limit <n>', 'take only the first jobs', wholeNumber(1))
    .option(
      '--deadline <formula>',
      'for jobs with none: a duration, a local time, or a multiple of the shortest run (default: 2x+1h)',
      parsedBy(parseDeadlineFormula),
    )
    .option(
      '--value <formula>',
      'for jobs with none: an amount, or a multiple of the cost, such as 1.8x',
      parsedBy(parseValueFormula),
    )
    .option('--max-parallelism <n>', 'for jobs with none', wholeNumber(1))
    .option('--real-times', "plan by the log's estimates, while tasks take their real times")
    .option('--learn-margin', 'learn the margin from finished tasks (default with --real-times)')
    .option('--no-learn-margin', 'keep the margin where it starts')
    .addOption(
      new Option(
        '--idle-timeout <duration>',
        'how long autoscaler and tuned keep an empty node (default: 10m, or 30s if billed in shorter steps)',
      ).argParser(parsedBy(parseDuration)),
    )
    .option('--bound', 'also solve the linear program that no schedule can beat')
    .option('--report <file>', 'write the saving and its charts, as HTML')
    .option('--schedule <file>', "write one policy's rentals and tasks, as JSON")
    .addOption(outputOption())
    .addHelpText('after', EXAMPLES)
    .action(async (flags: SimulateFlags, command: Command) => {
      const conflict = conflictIn(flags);
      if (conflict) command.error(`error: ${conflict}`, { exitCode: EXIT.usage });
      const { runSimulation } = await import('./action.ts');
      await runSimulation(flags);
    });
}

function conflictIn(flags: SimulateFlags): string | undefined {
  const idle = NEED_JOBS.find((name) => flags.jobs === undefined && flags[name] !== undefined);
  if (idle) return `${flagOf(idle)} needs --jobs`;
  if (flags.schedule && (flags.policy?.length ?? 1) > 1) return '--schedule takes one --policy';
  const fromStdin = [flags.config, flags.jobs, flags.history].flat().filter((path) => path === '-');
  return fromStdin.length > 1 ? 'only one file can be standard input' : undefined;
}

function policies(text: string): Policy[] {
  if (text === 'all') return [...POLICIES];
  const named = text.split(',').map((name) => {
    const policy = POLICIES.find((known) => known === name.trim());
    if (policy) return policy;
    const meant = nearest(name, POLICIES);
    throw new Error(meant ? `Did you mean ${meant}?` : `The policies are ${POLICIES.join(', ')}.`);
  });
  return [...new Set(named)];
}

function markup(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= MOST_MARKUP) return Number(text);
  throw new Error(`It must be a number from 0 to ${MOST_MARKUP}, such as 0.3.`);
}

function share(text: string): number {
  if (/^(0?\.\d+|0|1(\.0*)?)$/.test(text)) return Number(text);
  throw new Error('It must be a number from 0 to 1.');
}
