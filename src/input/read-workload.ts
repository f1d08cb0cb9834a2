import { InputError } from './error.ts';
import { CSV_COLUMNS, parseJobCsv } from './job-csv.ts';
import { ManifestReader, parseJobManifests } from './job-manifests.ts';
import { forEachManifest, isLongList } from './long-manifests.ts';
import { batchesOf, openFile } from './long-source.ts';
import { checkOrder, withRecordedOrder } from './order.ts';
import { isSacct, parseSacct, SacctReader } from './sacct.ts';
import type { Source } from './source.ts';
import { findHeader } from './table.ts';
import { parseGoogleTrace, parseSwf, traceParserFor } from './traces.ts';
import { someOf } from './wording.ts';
import type { JobDraft, Workload } from './workload.ts';

type Parser = (source: Source) => Workload;

const BY_EXTENSION: ReadonlyMap<string, Parser> = new Map([
  ['csv', parseJobCsv],
  ['tsv', parseJobCsv],
  ['swf', parseSwf],
  ['tr', parseGoogleTrace],
]);

/** The jobs of a file in any of our formats, in order of arrival and each with an id of its own. */
export async function readWorkload(path: string): Promise<Workload> {
  const file = await openFile(path);
  const { head } = file;
  if (head && isLongList(head)) {
    const reader = new ManifestReader();
    await forEachManifest(head, file.parts(), (manifest) => reader.add(manifest));
    return inOrder(reader.toWorkload(), head);
  }
  if (head && isSacct(head)) {
    const reader = new SacctReader();
    for await (const batch of batchesOf(head, file.parts(), '\n')) reader.add(batch);
    return inOrder(reader.toWorkload(), head);
  }
  return parseWorkload(await file.whole());
}

export function parseWorkload(source: Source): Workload {
  return inOrder(parserFor(source)(source), source);
}

function inOrder(workload: Workload, source: Source): Workload {
  if (workload.jobs.length === 0) {
    const cause = ['holds no jobs', ...describeSkipped(workload)].join('; ');
    throw new InputError(source.name, undefined, cause);
  }
  checkOrder(workload, source.name);
  const jobs = withRecordedOrder(withOwnIds(workload.jobs)).sort((a, b) => a.arrival - b.arrival);
  return { ...workload, jobs, notes: [...(source.notes ?? []), ...workload.notes] };
}

/** For each cause, such as "skipped 2 (no run time): job-4, job-9". */
export function describeSkipped({ skipped, skippedNames }: Workload): string[] {
  return Object.entries(skipped).map(([cause, count]) => {
    const names = someOf(skippedNames.get(cause) ?? []);
    return `skipped ${count} (${cause})${names && `: ${names}`}`;
  });
}

function parserFor(source: Source): Parser {
  if (isSacct(source)) return parseSacct;
  const extension = /\.(\w+?)(\.gz)?$/.exec(source.name.toLowerCase())?.[1] ?? '';
  const named = BY_EXTENSION.get(extension);
  if (named) return named;
  if (/\bapiVersion["']?\s*:/.test(source.text)) return parseJobManifests;
  if (findHeader(source, CSV_COLUMNS)) return parseJobCsv;
  return traceParserFor(source) ?? parseJobManifests;
}

/** A log may use one name many times. */
function withOwnIds(jobs: readonly JobDraft[]): JobDraft[] {
  const uses = new Map<string, number>();
  return jobs.map((job) => {
    let { id } = job;
    for (let count; (count = uses.get(id)); id = `${id}#${count + 1}`) uses.set(id, count + 1);
    uses.set(id, 1);
    return { ...job, id };
  });
}
