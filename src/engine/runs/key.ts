import type { Job } from '../model.ts';

/** A run's name counts within its namespace. */
export function runKeyOf({ namespace = '', step }: Pick<Job, 'namespace' | 'step'>): string {
  return `${namespace}/${step?.run ?? ''}`;
}
