import { z } from 'zod';
import type { Kind } from './kind.ts';
import { nearest } from './nearest.ts';

export class InvalidObjectError extends Error {
  /** One for each fault, starting with the field's path. */
  readonly problems: readonly string[];

  constructor(kind: string, problems: readonly string[]) {
    super(`invalid ${kind}: ${problems.join('; ')}`);
    this.problems = problems;
  }
}

/** Checks an object from a file as the API server would, and fills in the defaults. */
export function parseObject<T>(kind: Kind<T>, object: unknown): T {
  const result = kind.schema.safeParse(withName(withoutNulls(object)), { error: plainMessage });
  if (result.success) return result.data;
  // A misspelling comes first, since it is often the cause of the other faults.
  const issues = result.error.issues.toSorted(
    (a, b) => Number(isUnknownField(b)) - Number(isUnknownField(a)),
  );
  throw new InvalidObjectError(kind.kind, issues.flatMap(problemsOf));
}

/** To Kubernetes a field that is null is a field that is not there. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(entries.map(([key, field]) => [key, withoutNulls(field)]));
}

/** Until a server makes up the rest, an object goes by its `generateName`. */
function withName(object: unknown): unknown {
  if (!isRecord(object) || !isRecord(object.metadata)) return object;
  const { generateName } = object.metadata;
  if (typeof generateName !== 'string') return object;
  return { ...object, metadata: { name: generateName.replace(/-$/, ''), ...object.metadata } };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function isUnknownField(issue: z.core.$ZodIssue): issue is z.core.$ZodIssueUnrecognizedKeys {
  return issue.code === 'unrecognized_keys';
}

function problemsOf(issue: z.core.$ZodIssue): string[] {
  if (!isUnknownField(issue)) return [at(issue.path, issue.message)];
  const messages = issue.message.split('\n');
  return issue.keys.map((key, index) => at([...issue.path, key], messages[index] ?? ''));
}

function at(path: PropertyKey[], message: string): string {
  return path.length === 0 ? message : `${z.core.toDotPath(path)}: ${message}`;
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  int: 'a whole number',
  number: 'a number',
  string: 'a string',
  boolean: 'true or false',
  array: 'a list',
};

export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is required';
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
      return issue.keys.map((key) => unknownField(key, known)).join('\n');
    }
    case 'invalid_type':
      return `must be ${TYPE_NAMES[issue.expected] ?? 'a map'}, not ${shown(issue.input)}`;
    case 'invalid_value':
      return `must be ${issue.values.join(' or ')}, not ${shown(issue.input)}`;
    case 'too_small':
      return bound('at least', issue.minimum, issue.origin);
    case 'too_big':
      return bound('at most', issue.maximum, issue.origin);
    default:
      return undefined;
  }
}

function unknownField(key: string, known: readonly string[]): string {
  const meant = nearest(key, known);
  return meant
    ? `unknown field; did you mean ${meant}?`
    : `unknown field; the fields here are ${known.join(', ') || 'none'}`;
}

function bound(side: string, limit: number | bigint, origin: string): string {
  const unit = { array: 'item', string: 'character' }[origin];
  if (unit === undefined) return `must be ${side} ${limit}`;
  return `must have ${side} ${limit} ${unit}${limit === 1 ? '' : 's'}`;
}

function shown(input: unknown): string {
  if (isRecord(input)) return Array.isArray(input) ? 'a list' : 'a map';
  return typeof input === 'string' ? JSON.stringify(input) : String(input);
}
