import type { ParallelJob } from '../../api/parallel-job.ts';
import type { IfLate } from '../../api/waiting-policy.ts';
import type { PromiseKind, Seconds } from '../../engine/model.ts';
import { readConfig } from '../../input/objects.ts';
import { isForbidden } from '../../kube/errors.ts';
import { onCluster } from '../cluster.ts';
import { EXIT } from '../exit-codes.ts';
import type { NamespaceOptions } from '../options.ts';
import { print, printData, printNote, type DataFormat } from '../output.ts';
import { curveOf, describeCurve, quotableOnCluster, type Quotable } from './curve.ts';
import { readQuotable } from './input.ts';
import { quoteOffline } from './offline.ts';
import { withOptionalReads } from './optional-reads.ts';
import { describeQuote, type QuotedJob } from '../views/quote.ts';

export interface QuoteOptions extends NamespaceOptions {
  readonly filename: readonly string[];
  readonly config?: readonly string[];
  readonly deadlines?: readonly string[];
  readonly promise?: PromiseKind;
  readonly ifLate?: IfLate;
  readonly at?: Seconds;
  readonly output?: DataFormat;
}

/** Each job is quoted by itself, as if the others were not submitted. */
export async function quote(options: QuoteOptions): Promise<void> {
  const { deadlines, output, at = Math.floor(Date.now() / 1000) } = options;
  const quotables = await readQuotables(options, at);
  // A cluster's quote counts from when the cluster had been read.
  const now = options.config ? at : Math.floor(Date.now() / 1000);
  const show = <T>(items: readonly T[], describe: (item: T, now: Seconds) => string[]): void => {
    if (output) printData(items.length === 1 ? items[0] : { items }, output);
    else print(items.flatMap((item) => ['', ...describe(item, now)]).slice(1));
  };

  if (deadlines) {
    const curves = quotables.map((quotable) => curveOf(quotable, deadlines));
    show(curves, describeCurve);
    if (!curves.every((curve) => curve.deadlines.some(isAccepted)))
      process.exitCode = EXIT.rejected;
  } else {
    const quotes = quotables.map(({ job, quoteAt }) => quoteAt(job.spec.deadline));
    show(quotes, describeQuote);
    if (!quotes.every(isAccepted)) process.exitCode = EXIT.rejected;
  }
}

function isAccepted({ phase }: Pick<QuotedJob, 'phase'>): boolean {
  return phase === 'Accepted';
}

async function readQuotables(options: QuoteOptions, now: Seconds): Promise<Quotable[]> {
  const written = (await Promise.all(options.filename.map(readQuotable))).flat();
  const jobs = written.map((job) => withChoices(job, options));
  const jobsIn = (usual: string): ParallelJob[] =>
    jobs.map((job) => placed(job, options.namespace, usual));
  if (options.config) {
    const config = await readConfig(options.config, printNote);
    return jobsIn('default').map((job) => ({
      job,
      quoteAt: (deadline) => quoteOffline({ ...job, spec: { ...job.spec, deadline } }, config, now),
    }));
  }
  return onCluster(options, async ({ client, namespace }) => {
    const reader = withOptionalReads(client);
    const quotables = [];
    for (const job of jobsIn(namespace)) {
      quotables.push(await quotableOnCluster(reader, job).catch(withAdvice));
    }
    return quotables;
  });
}

function withChoices(job: ParallelJob, options: QuoteOptions): ParallelJob {
  const { promise = job.spec.promise, ifLate = job.spec.ifLate } = options;
  return { ...job, spec: { ...job.spec, promise, ifLate } };
}

/** As with kubectl, a file's own namespace counts, and `--namespace` may not contradict it. */
function placed(job: ParallelJob, chosen: string | undefined, usual: string): ParallelJob {
  const { name, namespace = chosen ?? usual } = job.metadata;
  if (chosen !== undefined && chosen !== namespace) {
    throw new Error(`${name} is in the namespace ${namespace}, but --namespace says ${chosen}`);
  }
  return { ...job, metadata: { ...job.metadata, namespace } };
}

function withAdvice(cause: unknown): never {
  if (!isForbidden(cause)) throw cause;
  const advice = 'A quote reads the whole cluster: see "pjob quote --help", or use --config.';
  throw new Error(`${cause.message}\n${advice}`, { cause });
}
