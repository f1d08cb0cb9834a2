import { toAvailability, type Availability } from '../api/availability.ts';
import type { InstancePool } from '../api/instance-pool.ts';
import { toTimestamp } from '../api/timestamp.ts';
import { toEnginePool } from '../api/pool-to-engine.ts';
import { type Setting, toEngineMarket } from '../api/to-engine.ts';
import type { Job, Seconds } from '../engine/model.ts';
import { InputError } from '../input/error.ts';
import { TASK_TIMES } from '../input/job-manifests.ts';
import { readConfig } from '../input/objects.ts';
import { describeSkipped, readWorkload } from '../input/read-workload.ts';
import { nameOf, type OnNote } from '../input/source.ts';
import type { JobDraft, Workload } from '../input/workload.ts';
import { arrivalAssumptions, deadlineAssumption, runTimeAssumption } from './assumptions.ts';
import { examplePools } from './example.ts';
import { fitToPools, withMachineLabels } from './fit-to-pools.ts';
import { fillGaps, type Gaps, shortestRuns } from './gaps.ts';
import { misfitNotes } from './left-out.ts';
import type { Scenario } from './scenario.ts';

const NO_CONFIG =
  'no --config: using four EC2 c5 sizes, billed by the second; "pjob pools" makes pools at real prices';

export interface ScenarioFiles extends Gaps {
  /** Without any, the default Market and the example's pools. */
  readonly config?: string | readonly string[];
  readonly jobs: string;
  readonly history?: string;
  /** Takes only this many jobs, from the first. */
  readonly limit?: number;
  /** Runs each task for the time that the trace records, while policies see only the estimate. */
  readonly realTimes?: boolean;
  /** By default on with real times, unless the Market fixes a margin. */
  readonly learnMargin?: boolean;
}

export interface LoadedScenario extends Scenario {
  /** Rows of the jobs' file that could not be used, by cause. */
  readonly skipped: Workload['skipped'];
  /** For the user: whatever was passed over or assumed. */
  readonly notes: readonly string[];
  /** The same, for the assumptions that a saving rests on. */
  readonly assumptions: readonly string[];
}

export async function loadScenario(files: ScenarioFiles): Promise<LoadedScenario> {
  const configNotes: string[] = [];
  const { market, pools, availability } = await loadConfig(
    [files.config ?? []].flat(),
    files.realTimes ? 'cluster' : 'simulator',
    (note) => configNotes.push(note),
  );
  const workload = await readWorkload(files.jobs);
  const past = files.history === undefined ? undefined : await readWorkload(files.history);
  if (past) requireEarlier(past, workload, files.history);
  const { drafts, notes: fitNotes } = fitToPools(workload.jobs.slice(0, files.limit), pools);
  const isReal = files.realTimes ?? workload.isRecord ?? drafts.some((job) => job.hasNoDuration);
  const realTimes = isReal ? realTimesOf(drafts, files.jobs, past?.jobs) : undefined;
  const runLengths = shortestRuns(drafts);
  const complete = (draft: JobDraft): Job =>
    fillGaps(files.realTimes ? asEstimated(draft) : draft, files, pools, runLengths);
  const jobs = drafts.map(complete);
  return {
    market: {
      ...market,
      learnMargin: files.learnMargin ?? (!!files.realTimes && market.learnMargin),
    },
    pools,
    availability,
    history: fitToPools(past?.jobs ?? [], pools).drafts.map(complete),
    jobs,
    realTimes,
    pulls: new Map(drafts.flatMap(({ id, pull }) => (pull ? [[id, pull]] : []))),
    order: new Map(drafts.flatMap(({ id, order }) => (order ? [[id, order]] : []))),
    skipped: workload.skipped,
    notes: [
      ...(files.config ? configNotes : [NO_CONFIG]),
      ...notesOn(files.jobs, workload),
      ...[...fitNotes, ...misfitNotes(jobs, pools)].map((note) => `${nameOf(files.jobs)}: ${note}`),
      ...notesOn(files.history, past),
    ],
    assumptions: [
      ...deadlineAssumption(drafts, files),
      runTimeAssumption(workload, files),
      ...(workload.isRecord ? arrivalAssumptions(drafts) : []),
    ],
  };
}

async function loadConfig(
  paths: string[],
  setting: Setting,
  onNote: OnNote,
): Promise<Omit<Scenario, 'jobs' | 'history'>> {
  const config = paths.length > 0 ? await readConfig(paths, onNote) : undefined;
  const pools = config?.pools.map((pool) => toEnginePool(pool, 'simulator')) ?? examplePools();
  return {
    market: toEngineMarket(config?.market, setting),
    pools: pools.map(withMachineLabels),
    availability: new Map(config?.pools.flatMap(availabilityOf)),
  };
}

function availabilityOf({ metadata, spec }: InstancePool): [string, Availability][] {
  const trace = spec.provider.simulated?.availability;
  return trace ? [[metadata.name, toAvailability(trace)]] : [];
}

/** A policy that learned from later jobs would have seen the future. */
function requireEarlier(past: Workload, scored: Workload, file = ''): void {
  const [last, first] = [past.jobs.at(-1), scored.jobs[0]];
  if (!last || !first || last.arrival <= first.arrival) return;
  const cause = `${last.id} arrives after the first scored job, at ${toTimestamp(last.arrival)}`;
  throw new InputError(file, undefined, `${cause}; history must come first`);
}

function realTimesOf(
  drafts: readonly JobDraft[],
  file: string,
  history: readonly JobDraft[] = [],
): Map<string, readonly Seconds[]> {
  const unknown = drafts.find(({ hasNoDuration, real }) => hasNoDuration && !real);
  if (unknown) {
    const cause = `job ${unknown.id} has no duration; give it one, or the annotation ${TASK_TIMES}`;
    throw new InputError(file, undefined, cause);
  }
  if (!drafts.some(({ real }) => real)) {
    throw new InputError(file, undefined, 'records no real times beside its estimates');
  }
  return new Map(
    [...history, ...drafts].flatMap(({ id, real }) => (real ? [[id, real.times]] : [])),
  );
}

function asEstimated(draft: JobDraft): JobDraft {
  const { work, real } = draft;
  if (!real || work.kind !== 'fixed') return draft;
  return { ...draft, work: { ...work, taskDuration: real.estimate } };
}

function notesOn(file = '', workload?: Workload): string[] {
  const notes = workload ? [...describeSkipped(workload), ...workload.notes] : [];
  return notes.map((note) => `${nameOf(file)}: ${note}`);
}
