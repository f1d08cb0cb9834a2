import { Command, Option } from 'commander';
import { LABELS } from '../../api/names.ts';
import type { Connection } from '../../kube/connect.ts';
import { NAMESPACES } from '../../kube/kinds.ts';
import { onCluster } from '../cluster.ts';
import { EXIT } from '../exit-codes.ts';
import { examples, outputOption, withNamespaceOptions, type NamespaceOptions } from '../options.ts';
import { print, printData, printNote, type DataFormat } from '../output.ts';
import { type Choices, handBack } from './action.ts';
import { freeGatedPods } from './gated-pods.ts';
import { type Holdings, listHoldings, selectByName } from './holdings.ts';
import { type Outcome, outcomeLines } from './report.ts';

interface HandBackOptions extends NamespaceOptions, Choices {
  readonly all?: boolean;
  readonly allNamespaces?: boolean;
  readonly output?: DataFormat;
}

export function handBackCommand(): Command {
  const command = new Command('hand-back')
    .summary('give Jobs, CronJobs and gated pods back to Kubernetes')
    .description(
      "Give unfinished Jobs and their CronJobs back to Kubernetes' own controller. Finished tasks " +
        'stay finished, and running ones start again. With --all, also take the label ' +
        `${LABELS.adopt} off the namespace and free its gated pods. It needs no operator. ` +
        'If it is interrupted, run it again.',
    )
    .argument('[names...]', 'Jobs or CronJobs that have opted in')
    .option('--all', 'every such Job and CronJob of the namespace, and its gated pods')
    .addOption(
      new Option('-A, --all-namespaces', 'with --all, those of every namespace').conflicts(
        'namespace',
      ),
    )
    .option('--only-pods', 'with --all, free the gated pods, and leave Jobs and labels as they are')
    .option('--dry-run', 'say what would happen, and change nothing')
    .option('--rerun', 'if you may not patch jobs/status, run finished tasks again too')
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText(
      'after',
      examples(
        'pjob hand-back report',
        'pjob hand-back cronjob/nightly -n film',
        'pjob hand-back --all -A --dry-run',
      ),
    )
    .action(run);
}

async function run(names: string[], options: HandBackOptions, command: Command): Promise<void> {
  const { all = false, allNamespaces, onlyPods, dryRun = false, output } = options;
  const hasNames = names.length > 0;
  if (all === hasNames) command.error('error: give either names or --all');
  if (allNamespaces && !all) command.error('error: --all-namespaces goes only with --all');
  if (onlyPods && !all) command.error('error: --only-pods goes only with --all');

  const items: Outcome[] = [];
  await onCluster(options, async (connection) => {
    for await (const outcome of outcomes(connection, names, options)) {
      items.push(outcome);
      if (!output) print(outcomeLines(outcome, dryRun));
    }
  });
  if (output) printData({ items }, output);
  else if (items.length === 0) print(['There is nothing to hand back.']);
  if (items.some(({ error }) => error !== undefined)) process.exitCode = EXIT.error;
  if (!dryRun && items.some(({ kind, error }) => kind !== NAMESPACES.kind && error === undefined)) {
    printNote('Remove managedBy from their manifests too, or the next apply will opt them in.');
  }
}

/** Pods go first, since their tools may soon give up on them. */
async function* outcomes(
  { client, namespace }: Connection,
  names: readonly string[],
  options: HandBackOptions,
): AsyncIterable<Outcome> {
  const scope = options.allNamespaces ? undefined : namespace;
  const list = (): Promise<Holdings> => listHoldings(client, scope);
  if (options.all) {
    yield* await freeGatedPods(client, scope, options);
    if (!options.onlyPods) yield* handBack(client, list, options);
  } else {
    const select = selectByName(await list(), names, namespace);
    yield* handBack(client, async () => select(await list()), options);
  }
}
