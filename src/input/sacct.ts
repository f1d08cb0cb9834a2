import { LIMITS } from '../api/limits.ts';
import { groupBy, largest, least, sum } from '../engine/lists.ts';
import type { Resources, Seconds } from '../engine/model.ts';
import { type DateOrder, dateOrderOf, parseDate } from './dates.ts';
import { InputError, orFault } from './error.ts';
import {
  parseCount,
  parseElapsed,
  parseMemory,
  parseNodeCount,
  parseTimeLimit,
  parseTres,
} from './slurm.ts';
import type { Source } from './source.ts';
import { findHeader, parseTable, readCell, type Table, type TableRow } from './table.ts';
import { draftOfRecord, type Row, type Skip, toWorkload, type Workload } from './workload.ts';

const COLUMNS = [
  'JobID',
  'JobIDRaw',
  'JobName',
  'Submit',
  'Eligible',
  'Start',
  'End',
  'Elapsed',
  'ElapsedRaw',
  'Timelimit',
  'TimelimitRaw',
  'NCPUS',
  'AllocCPUS',
  'ReqCPUS',
  'NNodes',
  'AllocNodes',
  'ReqMem',
  'AllocTRES',
  'ReqTRES',
  'State',
] as const;

type Column = (typeof COLUMNS)[number];

export const SACCT_COMMAND =
  'sacct --allusers --allocations --starttime now-30days --parsable2 ' +
  '--format JobID,JobName,Submit,Eligible,Start,End,Elapsed,Timelimit,AllocTRES';

/** A job that waits for nothing may still become eligible a little after its submission. */
const USUAL_DELAY: Seconds = 5;

/** What sacct prints for a time that has not come. */
const NO_TIME = /^(unknown|none|invalid)$/i;
const ALIGNED_HEADER = /^.*\bJobID\b.*\n-+( -+)+ *$/m;

/** One row: a job, or one element of an array. */
interface Allocation {
  readonly id: string;
  readonly name?: string;
  readonly arrival: Seconds;
  /** It waited for another job, or for a time. */
  readonly wasHeld: boolean;
  readonly start?: Seconds;
  readonly elapsed: Seconds;
  readonly timeLimit?: Seconds;
  readonly nodes: number;
  readonly perNode: Resources;
  readonly statesCores: boolean;
}

/** Our own CSV may carry Slurm's columns too, but only ours has an arrival. */
export function isSacct(source: Source): boolean {
  const columns = findHeader(source, [...COLUMNS, 'arrival'])?.columns ?? [];
  if (columns.includes('arrival')) return false;
  return columns.some((column) => column.startsWith('JobID')) || ALIGNED_HEADER.test(source.text);
}

/** What Slurm's `sacct` prints with `--parsable2` or `--parsable`, read a batch of lines at a time. */
export class SacctReader {
  private readonly ran = new Map<string, Allocation>();
  private readonly skipped: (Skip | InputError)[] = [];
  private readonly jobIds = new Set<string>();
  /** How many steps each job has that has not been seen itself. */
  private readonly straySteps = new Map<string, number>();
  private readonly notes: string[] = [];
  private first?: { readonly header: string; readonly columns: readonly Column[] };
  private order: DateOrder | undefined;

  add(batch: Source): void {
    const { text, linesAbove = 0 } = batch;
    const source = this.first
      ? { ...batch, text: `${this.first.header}\n${text}`, linesAbove: linesAbove - 1 }
      : batch;
    const { rows, faults, notes, headerLine, columns } = tableOf(source);
    this.first ??= { header: text.split('\n', headerLine).at(-1) ?? '', columns };
    const isStep = (row: TableRow<Column>): boolean => idOf(row).includes('.');
    const jobRows = rows.filter((row) => !isStep(row));
    this.order ??= dateOrderOf(jobRows.flatMap(({ cells }) => Object.values(cells)));
    for (const note of notes) this.notes.push(note);
    for (const fault of faults) this.skipped.push(fault);
    for (const row of jobRows) this.addJob(source, row);
    for (const row of rows.filter(isStep)) {
      const id = idOf(row).replace(/\..*/, '');
      if (!this.jobIds.has(id)) this.straySteps.set(id, (this.straySteps.get(id) ?? 0) + 1);
    }
  }

  toWorkload(): Workload {
    const ran = [...this.ran.values()];
    const strays = [...this.straySteps].flatMap(([name, steps]) =>
      Array<Skip>(steps).fill({ name, cause: 'a step without its job' }),
    );
    const rows = [...jobsOf(ran).flatMap(toDraft), ...this.skipped, ...strays];
    const notes = [...this.notes, ...assumptions(this.first?.columns ?? [], ran)];
    return { ...toWorkload(rows, notes), isRecord: true };
  }

  private addJob(source: Source, row: TableRow<Column>): void {
    const name = idOf(row);
    this.jobIds.add(name);
    this.straySteps.delete(name);
    const read = orFault(() => allocationIn(source, row, (text) => this.parseTime(text)));
    if (read instanceof InputError) {
      this.skipped.push(read);
    } else if (typeof read === 'string') {
      this.skipped.push({ name, cause: read });
    } else {
      // Exports of days that follow one another both list a job that ran over midnight.
      const key = `${name} ${read.start ?? read.arrival}`;
      if (this.ran.has(key)) this.skipped.push({ name, cause: 'listed twice' });
      else this.ran.set(key, read);
    }
  }

  private parseTime(text: string): Seconds | undefined {
    if (NO_TIME.test(text)) return undefined;
    return /^\d{9,10}$/.test(text) ? Number(text) : parseDate(text, this.order);
  }
}

export function parseSacct(source: Source): Workload {
  const reader = new SacctReader();
  reader.add(source);
  return reader.toWorkload();
}

function tableOf(source: Source): Table<Column> {
  const fail = (line: number | undefined, cause: string): never => {
    throw new InputError(source.name, line, `${cause}; export with: ${SACCT_COMMAND}`);
  };
  if (ALIGNED_HEADER.test(source.text)) fail(undefined, 'is in columns that cut long values off');
  const format = { columns: COLUMNS, key: 'JobID', label: 'JobName', isExported: true } as const;
  const table = parseTable(source, format);
  const has = (...columns: Column[]): boolean => columns.some((c) => table.columns.includes(c));
  if (!has('Submit', 'Eligible', 'Start')) fail(table.headerLine, 'has no Submit column');
  if (!has('Elapsed', 'ElapsedRaw') && !(has('Start') && has('End'))) {
    fail(table.headerLine, 'has no Elapsed column');
  }
  return table;
}

/** `7310`, `7310_4` in an array, `7310+1` in a heterogeneous job, or `7310.batch` for a step. */
function idOf({ cells, line }: TableRow<Column>): string {
  return cells.JobID ?? cells.JobIDRaw ?? `line-${line}`;
}

/** The row, or the cause for which it is skipped. */
function allocationIn(
  source: Source,
  row: TableRow<Column>,
  parseTime: (text: string) => Seconds | undefined,
): Allocation | string {
  const cell = <T>(column: Column, read: (text: string) => T): T | undefined =>
    readCell(source, row, column, read);
  const [start, end] = [cell('Start', parseTime), cell('End', parseTime)];
  const between = start === undefined || end === undefined ? undefined : end - start;
  // Start and End are local times, so Elapsed is the one that is right when the clocks change.
  const elapsed = cell('ElapsedRaw', parseCount) ?? cell('Elapsed', parseElapsed) ?? between;
  const unfinished = whyUnfinished(row, elapsed);
  if (unfinished !== undefined || elapsed === undefined) return unfinished ?? 'never started';
  const [submitted, eligible] = [cell('Submit', parseTime), cell('Eligible', parseTime)];
  return {
    id: idOf(row),
    name: row.cells.JobName,
    // A job that waits for another is eligible only once that has ended.
    arrival: eligible ?? submitted ?? start ?? NaN,
    wasHeld: (eligible ?? 0) > (submitted ?? Infinity) + USUAL_DELAY,
    start,
    elapsed,
    timeLimit: cell('Timelimit', parseTimeLimit) ?? cell('TimelimitRaw', parseTimeLimit),
    ...sizeIn(cell),
  };
}

function whyUnfinished({ cells }: TableRow<Column>, elapsed = 0): string | undefined {
  const { Start: start = '', End: end = '', State: state = '' } = cells;
  if (NO_TIME.test(start) || /^PENDING/i.test(state)) return 'never started';
  if (NO_TIME.test(end) || /^(RUNNING|SUSPENDED)/i.test(state)) return 'still running';
  // Older releases give a job that was cancelled in the queue the time of that as its start.
  const wasAllocated = /^(COMPLETED|FAILED)/i.test(state) || (!state && 'AllocTRES' in cells);
  return elapsed > 0 || wasAllocated ? undefined : 'never started';
}

function sizeIn(
  cell: <T>(column: Column, read: (text: string) => T) => T | undefined,
): Pick<Allocation, 'nodes' | 'perNode' | 'statesCores'> {
  const tres = cell('AllocTRES', parseTres) ?? cell('ReqTRES', parseTres) ?? {};
  const first = (columns: Column[], read: (text: string) => number): number | undefined =>
    columns.map((column) => cell(column, read)).find(Boolean);
  const nodes = tres.nodes ?? first(['NNodes', 'AllocNodes'], parseNodeCount) ?? 1;
  const stated = tres.cpus ?? first(['NCPUS', 'AllocCPUS', 'ReqCPUS'], parseCount);
  const cpus = stated ?? nodes;
  const memory = tres.memory ?? cell('ReqMem', (text) => parseMemory(text, { cpus, nodes }));
  const perNode = {
    cpu: Math.ceil(cpus / nodes),
    ...(memory && { memory: Math.ceil(memory / nodes) }),
    ...(tres.gpus && { 'nvidia.com/gpu': Math.ceil(tres.gpus / nodes) }),
  };
  return { nodes, perNode, statesCores: stated !== undefined };
}

/** The elements of an array make one job. */
function jobsOf(allocations: readonly Allocation[]): Allocation[][] {
  return [...groupBy(allocations, (each) => /^(\d+)_/.exec(each.id)?.[1] ?? each).values()];
}

function toDraft(elements: readonly Allocation[]): Row[] {
  const first = least(elements, ({ arrival }) => arrival);
  if (!first) return [];
  const number = first.id.replace(/_.*/, '');
  const id = first.name ? `${first.name}-${number}` : `job-${number}`;
  if (sum(elements, ({ nodes }) => nodes) > LIMITS.tasks) {
    return [{ name: id, cause: `over ${LIMITS.tasks} tasks` }];
  }
  const draft = draftOfRecord({
    id,
    arrival: first.arrival,
    requests: first.perNode,
    times: elements.flatMap(({ nodes, elapsed }) => Array<Seconds>(nodes).fill(elapsed)),
    estimate: largest(elements, ({ timeLimit = 0 }) => timeLimit),
  });
  return [draft];
}

function assumptions(columns: readonly Column[], ran: readonly Allocation[]): string[] {
  const lacks = (pattern: RegExp): boolean => !columns.some((column) => pattern.test(column));
  const held = jobsOf(ran).filter((elements) => elements.every(({ wasHeld }) => wasHeld)).length;
  const notes = {
    'a job with no NCPUS or AllocTRES takes one core': ran.some(({ statesCores }) => !statesCores),
    'has no ReqMem or AllocTRES column, so memory plays no part': lacks(/Mem|TRES/),
    'has no JobID column, so the elements of an array are separate jobs': lacks(/^JobID$/),
    'a job on several nodes is replayed as one task for each, and these need not start together':
      ran.some(({ nodes }) => nodes > 1),
    [`${held} of the jobs became eligible after they were submitted, as the stages of a pipeline do; the replay does not keep their order, so it may overstate the saving`]:
      held > 0,
  };
  return Object.entries(notes).flatMap(([note, applies]) => (applies ? [note] : []));
}
