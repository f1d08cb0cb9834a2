import { isTransient } from '../kube/errors.ts';
import { backOff, sleep } from '../kube/waiting.ts';

const LONGEST_BACK_OFF = 2;

/** Repeats a request, which must be safe to repeat, until the server gives a real answer. */
export async function untilAnswered<T>(request: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    try {
      return await request();
    } catch (error) {
      if (!isTransient(error)) throw error;
    }
    await sleep(backOff(failures, LONGEST_BACK_OFF), signal);
  }
}
