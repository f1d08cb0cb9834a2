import type { ParallelJob } from '../api/parallel-job.ts';
import type { Seconds } from '../engine/model.ts';
import { readConfig } from '../input/objects.ts';
import type { Client } from '../kube/client.ts';
import { isForbidden } from '../kube/errors.ts';
import { quoteOnCluster } from '../operator/quote.ts';
import { onCluster } from './cluster.ts';
import { EXIT } from './exit-codes.ts';
import type { NamespaceOptions } from './options.ts';
import { print, printData, type DataFormat } from './output.ts';
import { readQuotable } from './quote-input.ts';
import { quoteOffline } from './quote-offline.ts';
import { storedAnswer } from './views/answer.ts';
import { describeQuote, quotedJob, type QuotedJob } from './views/quote.ts';

export interface QuoteOptions extends NamespaceOptions {
  readonly filename: readonly string[];
  readonly config?: readonly string[];
  readonly at?: Seconds;
  readonly output?: DataFormat;
}

/** Each job is quoted by itself, as if the others were not submitted. */
export async function quote(options: QuoteOptions): Promise<void> {
  const { filename, config, output, at: now = Math.floor(Date.now() / 1000) } = options;
  const jobs = (await Promise.all(filename.map(readQuotable))).flat();
  const jobsIn = (usual: string): ParallelJob[] =>
    jobs.map((job) => placed(job, options.namespace, usual));
  const offline = config && (await readConfig(config));
  const quotes = offline
    ? jobsIn('default').map((job) => quoteOffline(job, offline, now))
    : await onCluster(options, ({ client, namespace }) => quoteEach(client, jobsIn(namespace)));

  if (output) printData(quotes.length === 1 ? quotes[0] : { items: quotes }, output);
  else print(quotes.flatMap((each) => ['', ...describeQuote(each, now)]).slice(1));
  if (quotes.some(({ phase }) => phase !== 'Accepted')) process.exitCode = EXIT.rejected;
}

async function quoteEach(client: Client, jobs: readonly ParallelJob[]): Promise<QuotedJob[]> {
  const quotes = [];
  for (const job of jobs) {
    const { status, options } = await quoteOnCluster(client, job).catch(withAdvice);
    quotes.push(quotedJob(job.metadata.name, storedAnswer(status), options));
  }
  return quotes;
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
