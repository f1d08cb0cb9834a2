import { type ChildProcess, fork } from 'node:child_process';
import { range } from '../../src/simulator/range.ts';
import type { Measurement } from './measure.ts';
import type { Trial } from './plan.ts';

export interface Workers {
  readonly count: number;
  readonly trace: string | undefined;
  readonly onMeasured: (trial: Trial, measurement: Measurement) => void;
}

/** In processes, not threads, so that each trial's CPU time is its own. */
export async function measureAll(trials: readonly Trial[], workers: Workers): Promise<void> {
  const queue = trials.values();
  const children = range(Math.min(workers.count, trials.length)).map(() =>
    fork(new URL('worker.ts', import.meta.url), workers.trace ? [workers.trace] : []),
  );
  const drain = async (child: ChildProcess): Promise<void> => {
    await reply(child);
    for (const trial of queue) {
      child.send(trial);
      workers.onMeasured(trial, (await reply(child)) as Measurement);
    }
  };
  try {
    await Promise.all(children.map(drain));
  } finally {
    for (const child of children) child.kill();
  }
}

function reply(child: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error('A worker failed. Run again to resume.'));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message);
    });
  });
}
