export interface StatusDetails {
  readonly name?: string;
  readonly kind?: string;
  readonly causes?: readonly { reason?: string; message?: string; field?: string }[];
}

/** The body of a refusal. */
export interface Status {
  readonly code: number;
  readonly reason?: string;
  readonly message?: string;
  readonly details?: StatusDetails;
}

/** The API server answered, and said no. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly code: number;
  readonly reason: string;
  readonly details: StatusDetails;

  constructor({ code, reason = '', message, details = {} }: Status) {
    super(message || `the API server answered with status ${code}`);
    this.code = code;
    this.reason = reason;
    this.details = details;
  }
}

/** No answer came. If the request was a write, it may or may not have happened. */
export class ConnectionError extends Error {
  override readonly name = 'ConnectionError';
}

/** The cause of a `ConnectionError` where the answer took too long. */
export class TimeoutError extends Error {}

export class AnswerTooLongError extends Error {
  override readonly name = 'AnswerTooLongError';
}

/** There is no usable kubeconfig or service account. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export function isNotFound(error: unknown): error is ApiError {
  return hasCode(error, 404);
}

export function isAlreadyExists(error: unknown): error is ApiError {
  return hasCode(error, 409) && error.reason === 'AlreadyExists';
}

/** The object has changed since it was read, or another has taken its name. */
export function isConflict(error: unknown): error is ApiError {
  return hasCode(error, 409) && error.reason !== 'AlreadyExists';
}

export function isUnauthorized(error: unknown): error is ApiError {
  return hasCode(error, 401);
}

export function isForbidden(error: unknown): error is ApiError {
  return hasCode(error, 403);
}

/** For the `catch` of a read that may do without its right. */
export function unlessForbidden(error: unknown): undefined {
  if (!isForbidden(error)) throw error;
  return undefined;
}

export function isInvalid(error: unknown): error is ApiError {
  return hasCode(error, 422) || hasCode(error, 400);
}

/** The server no longer has the history that a watch or a paged list asked for. */
export function isExpired(error: unknown): error is ApiError {
  return hasCode(error, 410);
}

export function isTimeout(error: unknown): boolean {
  return error instanceof ConnectionError && error.cause instanceof TimeoutError;
}

/** The object would pass what etcd stores. The API server passes etcd's own refusal on as a 500. */
export function isTooLarge(error: unknown): boolean {
  if (!hasCode(error, 500)) return hasCode(error, 413);
  return /^(etcdserver: request is too large|rpc error: .* larger than max)/.test(error.message);
}

/** The same request may well succeed later. */
export function isTransient(error: unknown): boolean {
  if (isTooLarge(error)) return false;
  if (error instanceof ApiError) return error.code === 429 || error.code >= 500;
  return error instanceof ConnectionError;
}

/** A write that failed so may have been stored. One that a webhook stopped never got that far. */
export function isInDoubt(error: unknown): boolean {
  return isTransient(error) && !messageOf(error).includes('failed calling webhook');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function hasCode(error: unknown, code: number): error is ApiError {
  return error instanceof ApiError && error.code === code;
}
