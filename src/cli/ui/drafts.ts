import { isDuration, parseDuration } from '../../api/duration.ts';
import { withoutTimes } from '../../api/answer.ts';
import { LABELS } from '../../api/names.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { explainReason } from '../../api/reasons.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import { InvalidObjectError, parseObject } from '../../api/validate.ts';
import { InputError, orFault } from '../../input/error.ts';
import { type Manifest, parseManifests } from '../../input/manifests.ts';
import { pathOf } from '../../input/objects.ts';
import { decode } from '../../input/source.ts';
import { withPlainTimes } from '../../input/times.ts';
import type { Client } from '../../kube/client.ts';
import { ApiError, isAlreadyExists, isTransient, messageOf } from '../../kube/errors.ts';
import type { Draft as NewObject, Kind, KubeObject, Ref } from '../../kube/kinds.ts';
import { JOBS } from '../../operator/kinds.ts';
import { PLAIN_JOBS } from '../../operator/plain-jobs/job.ts';
import type { Check, CurvePoint, Draft, Problem, Quote, Submitted } from '../../ui/protocol.ts';
import { nameProblemOf } from '../object-names.ts';
import { pointAt, type Quotable, quotableOnCluster } from '../quote/curve.ts';
import { fromBatch } from '../quote/input.ts';
import { Refusal } from './refusal.ts';

const SOURCE = 'manifest';
const NAME_TAKEN = 'metadata.name: is taken by another job';

/** An exported object has these, and a new one must not. */
const SET_BY_SERVER = {
  uid: undefined,
  resourceVersion: undefined,
  creationTimestamp: undefined,
  managedFields: undefined,
};

const ROUND_DEADLINES = [
  ...['10s', '15s', '20s', '30s', '45s', '1m', '2m', '3m', '5m', '10m', '15m', '20m', '30m', '45m'],
  ...['1h', '1h30m', '2h', '3h', '4h', '6h', '8h', '12h', '1d', '2d', '4d', '7d', '14d', '30d'],
];
const CURVE_POINTS = 10;

interface Submission {
  readonly kind: Kind;
  /** As the user wrote it. */
  readonly object: NewObject<KubeObject>;
  /** What it would be run as. */
  readonly job: ParallelJob;
}

/** What stands in the way of submitting a manifest. The API server is asked in a dry run. */
export async function check(client: Client, draft: Draft): Promise<Check> {
  const manifest = orFault(() => manifestIn(draft));
  if (manifest instanceof InputError) return { problems: [problemOf(manifest)] };
  try {
    const { kind, object, job } = submissionOf(manifest, draft.namespace);
    await client.strict().create(kind, object, { dryRun: true });
    if (!(await isTakenByOtherKind(client, kind, job.metadata))) return { problems: [] };
    throw new InvalidObjectError(kind.kind, [NAME_TAKEN]);
  } catch (error) {
    if (error instanceof InputError) return { problems: [problemOf(error)] };
    const atItsField = (text: string): Problem => problemOf(manifest.error(text, pathOf(text)));
    return { problems: faultsIn(error).map(atItsField) };
  }
}

function problemOf({ fault, line }: InputError): Problem {
  return { text: fault, line };
}

/** Throws the error again if the manifest is not to blame for it. */
function faultsIn(error: unknown): readonly string[] {
  if (error instanceof InvalidObjectError) return error.problems;
  if (isAlreadyExists(error)) return [NAME_TAKEN];
  if (!(error instanceof ApiError) || isTransient(error)) throw error;
  const { causes = [] } = error.details;
  const unknown = [...error.message.matchAll(/unknown field "([^"]+)"/g)];
  const byField = [
    ...causes.flatMap(({ field, message = '' }) => (field ? `${field}: ${message}` : [])),
    ...unknown.map(([, field = '']) => `${field}: unknown field`),
  ];
  return byField.length > 0 ? byField : [error.message];
}

export async function submit(client: Client, draft: Draft): Promise<Submitted> {
  const { kind, object, job } = submissionOf(manifestIn(draft), draft.namespace);
  if (await isTakenByOtherKind(client, kind, job.metadata)) throw new Refusal(409, NAME_TAKEN);
  try {
    const { name, namespace = '' } = (await client.strict().create(kind, object)).metadata;
    return { name, namespace };
  } catch (error) {
    if (!isTransient(error)) throw error;
    const advice = 'The job may have been submitted all the same, so look for it under Jobs.';
    throw new Refusal(504, `${messageOf(error)}. ${advice}`);
  }
}

/** The API server takes a Job that has a ParallelJob's name, and the operator then fails it. */
async function isTakenByOtherKind(client: Client, kind: Kind, ref: Ref): Promise<boolean> {
  if (kind !== PLAIN_JOBS) return false;
  const namesake = await client.find(JOBS, ref);
  return namesake !== undefined && namesake.metadata.labels?.[LABELS.plainJob] === undefined;
}

export async function quote(client: Client, draft: Draft): Promise<Quote> {
  const { job } = submissionOf(manifestIn(draft), draft.namespace);
  const now = Date.now() / 1000;
  const quotable = await quotableOnCluster(client, job);
  const { deadline, value } = job.spec;
  const {
    phase,
    reason = '',
    message,
    promisedBy,
    forecast,
    price,
    maxCost,
    currency,
    counterOffer,
  } = quotable.quoteAt(deadline);
  return {
    verdict: phase === 'Accepted' ? 'accepted' : phase === 'Rejected' ? 'rejected' : 'kept waiting',
    deadline,
    message: message && withoutTimes(message),
    remedy: explainReason(reason)?.remedy,
    promisedIn: secondsUntil(promisedBy, now),
    expectedIn: secondsUntil(forecast?.finish, now),
    price,
    maxCost,
    isPriceFixed: value !== undefined,
    currency,
    counterOffer,
    curve: curveOf(quotable, now),
  };
}

/**
 * Round deadlines from the last that has no plan, and the job's own. Where they start does not
 * depend on the job's deadline, so the curve stays put when a point of it is picked.
 */
function curveOf(quotable: Quotable, now: number): CurvePoint[] {
  const at = (deadline: string): CurvePoint => {
    const { phase, reason, promisedBy, cost } = pointAt(quotable, deadline);
    return {
      deadline,
      accepted: phase === 'Accepted',
      reason,
      promisedIn: secondsUntil(promisedBy, now),
      cost,
    };
  };
  const firstPlan = ROUND_DEADLINES.findIndex((deadline) => at(deadline).cost !== undefined);
  if (firstPlan < 0) return [];
  const own = quotable.job.spec.deadline;
  const round = ROUND_DEADLINES.slice(Math.max(0, firstPlan - 1), firstPlan + CURVE_POINTS - 1);
  const others = round.filter(
    (each) => !isDuration(own) || parseDuration(each) !== parseDuration(own),
  );
  const due = (deadline: string): number => deadlineOf({ deadline }, now);
  return [...others, own].sort((a, b) => due(a) - due(b)).map(at);
}

function secondsUntil(timestamp: string | undefined, now: number): number | undefined {
  return timestamp === undefined ? undefined : parseTimestamp(timestamp) - now;
}

function manifestIn({ text }: Draft): Manifest {
  const [manifest, second] = parseManifests(decode(SOURCE, Buffer.from(text)));
  if (!manifest) throw new InputError(SOURCE, undefined, 'is empty; paste a ParallelJob or a Job');
  if (second) throw second.error('this is a second object, and the page submits one at a time');
  return manifest;
}

function submissionOf(manifest: Manifest, usual: string): Submission {
  const kind = kindOf(manifest);
  const written = withPlainTimes(manifest.value) as NewObject<KubeObject>;
  const job = kind === JOBS ? parseObject(PARALLEL_JOB, written) : fromBatch(manifest);
  const { namespace = usual } = written.metadata;
  const badName = nameProblemOf(kind.kind, { name: job.metadata.name, namespace });
  if (badName) {
    throw new InvalidObjectError(kind.kind, [`metadata.${badName.field}: ${badName.message}`]);
  }
  return {
    kind,
    object: { ...written, metadata: { ...written.metadata, ...SET_BY_SERVER, namespace } },
    job: { ...job, metadata: { ...job.metadata, ...SET_BY_SERVER, namespace } },
  };
}

function kindOf(manifest: Manifest): Kind {
  const found = [JOBS, PLAIN_JOBS].find(({ kind }) => kind === manifest.kind);
  if (!found) {
    throw manifest.error(`the page submits a ParallelJob or a Job, not a ${manifest.kind}`, [
      'kind',
    ]);
  }
  if (found.apiVersion === manifest.apiVersion) return found;
  throw manifest.error(`apiVersion must be ${found.apiVersion}`, ['apiVersion']);
}
