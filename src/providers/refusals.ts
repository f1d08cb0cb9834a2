import { ApiError, isForbidden, isInvalid } from '../kube/errors.ts';

/** RBAC or an admission policy says no. A webhook that is down does so with a status of 500. */
export function isRefusal(error: unknown): error is ApiError {
  const isWebhookDown =
    error instanceof ApiError && error.message.includes('failed calling webhook');
  return isForbidden(error) || isInvalid(error) || isWebhookDown;
}

/** For a write that we can do without: the server's words if it is refused. */
export async function refusalOf(write: Promise<unknown>): Promise<string | undefined> {
  try {
    await write;
    return undefined;
  } catch (error) {
    if (isRefusal(error)) return error.message;
    throw error;
  }
}

/**
 * If `usual` is refused, tries another way to stop the bill. The refusal is thrown all the same,
 * since somebody should mend it.
 */
export async function withFallback(
  usual: () => Promise<unknown>,
  fallback: () => Promise<unknown>,
): Promise<void> {
  try {
    await usual();
  } catch (error) {
    if (isRefusal(error)) await fallback().catch(() => undefined);
    throw error;
  }
}
