import { InputError } from './error.ts';
import { CSV_COLUMNS, parseJobCsv } from './job-csv.ts';
import { parseJobManifests } from './job-manifests.ts';
import { isSacct, parseSacct } from './sacct.ts';
import { readSource, type Source } from './source.ts';
import { findHeader } from './table.ts';
import { parseGoogleTrace, parseSwf, traceParserFor } from './traces.ts';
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
  return parseWorkload(await readSource(path));
}

export function parseWorkload(source: Source): Workload {
  const workload = parserFor(source)(source);
  if (workload.jobs.length === 0) {
    const skipped = describeSkipped(workload.skipped);
    throw new InputError(source.name, undefined, `holds no jobs${skipped && `; ${skipped}`}`);
  }
  const jobs = withOwnIds(workload.jobs).sort((a, b) => a.arrival - b.arrival);
  return { ...workload, jobs, notes: [...(source.notes ?? []), ...workload.notes] };
}

/** Such as "skipped 173 (no run time)". Empty if nothing was. */
export function describeSkipped(skipped: Workload['skipped']): string {
  const counts = Object.entries(skipped).map(([cause, count]) => `${count} (${cause})`);
  return counts.length > 0 ? `skipped ${counts.join(', ')}` : '';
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
