import { setTimeout as sleep } from 'node:timers/promises';

export interface WaitOptions {
  /** In milliseconds, as is `interval`. */
  timeout?: number;
  interval?: number;
  /** Called after each failed attempt; it throws if waiting has become pointless. */
  checkHope?: () => void;
}

/** Repeats `attempt` until it stops throwing. When time runs out, its last error is thrown. */
export async function eventually<T>(
  attempt: () => T | Promise<T>,
  { timeout = 120_000, interval = 250, checkHope }: WaitOptions = {},
): Promise<T> {
  const deadline = performance.now() + timeout;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      checkHope?.();
      if (performance.now() > deadline) throw error;
    }
    await sleep(interval);
  }
}
