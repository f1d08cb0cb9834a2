import { countIndexes, parseIndexRanges } from '../../api/index-ranges.ts';
import { ENV, LABELS } from '../../api/names.ts';
import { NAMESPACES } from '../../kube/kinds.ts';
import { isIndexed, type PlainJob, tasksOf } from '../../operator/plain-jobs/job.ts';
import { counted } from '../../ui/wording.ts';
import { indented } from '../output.ts';
import type { Original } from './spare-copy.ts';

/** What `hand-back -o json` prints for each Job, CronJob and Namespace. */
export interface Outcome {
  readonly kind: string;
  readonly namespace: string;
  readonly name: string;
  /** Set if it was not, or would not be, handed back. */
  readonly error?: string;
  readonly tasks?: number;
  /** How many tasks stay finished. */
  readonly kept?: number;
  /** How many start again from nothing, and for an Indexed Job which. */
  readonly runAgain?: number;
  readonly runAgainIndexes?: string;
  /** How many of a Namespace's pods lose their gate, and whether it loses its label. */
  readonly pods?: number;
  readonly unlabelled?: boolean;
  readonly warnings?: readonly string[];
}

type Figures = Omit<Outcome, 'kind' | 'namespace' | 'name'>;

export function figuresOf(job: PlainJob, { progress }: Original): Figures {
  return {
    tasks: tasksOf(job),
    kept: progress.status.succeeded ?? 0,
    runAgain: countIndexes(parseIndexRanges(progress.repeated)),
    runAgainIndexes: isIndexed(job) ? progress.repeated : undefined,
    warnings: warningsAbout(job.spec?.template),
  };
}

/** What a template may rely on that only the operator provides. */
export function warningsAbout(template: { spec?: object } | undefined): string[] {
  const { nodeSelector, affinity, ...rest }: Record<string, unknown> = { ...template?.spec };
  const warnings = [];
  if (JSON.stringify([nodeSelector, affinity]).includes(LABELS.pool)) {
    warnings.push(`Its pods select nodes by ${LABELS.pool}, and no node will be rented for them.`);
  }
  if (JSON.stringify(rest).includes(ENV.taskCount)) {
    warnings.push(`Its pods use ${ENV.taskCount}, which Kubernetes does not set.`);
  }
  return warnings;
}

export function outcomeLines(outcome: Outcome, isDryRun: boolean): string[] {
  const { kind, namespace, name, error, warnings = [] } = outcome;
  const isNamespace = kind === NAMESPACES.kind;
  const subject = `${kind} ${isNamespace ? name : `${namespace}/${name}`}`;
  if (error !== undefined) return [`${subject} cannot be handed back: ${error}`];
  const details = isNamespace ? podLines : taskLines;
  return [
    `${subject} ${isDryRun ? 'would be' : 'is'} handed back.`,
    ...indented([...details(outcome, isDryRun ? 'would' : 'will'), ...warnings]),
  ];
}

function podLines({ pods = 0, unlabelled }: Outcome, will: string): string[] {
  const label = unlabelled ? ` Without the label ${LABELS.adopt}, so ${will} new ones.` : '';
  return [`${counted(pods, 'gated pod')} ${will} go to the scheduler.${label}`];
}

function taskLines(outcome: Outcome, will: string): string[] {
  const { tasks, kept = 0, runAgain = 0, runAgainIndexes } = outcome;
  if (tasks === undefined) return [`Kubernetes ${will} run the Jobs that it makes from now on.`];
  const repeated = runAgain === 0 ? 'No task' : counted(runAgain, 'task');
  const which = runAgainIndexes ? `: ${runAgainIndexes}` : '';
  return [
    `${kept} of ${counted(tasks, 'task')} ${will} stay finished. ${repeated} ${will} run again${which}.`,
  ];
}
