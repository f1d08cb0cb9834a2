import { EventEmitter, on } from 'node:events';
import type { Seconds } from '../engine/model.ts';
import { formatDuration } from '../engine/wording.ts';
import { Cache } from '../kube/cache.ts';
import type { Client } from '../kube/client.ts';
import { isForbidden } from '../kube/errors.ts';
import { keyOf } from '../kube/kinds.ts';
import { JOBS, type ServedJob } from '../operator/kinds.ts';

/** An operator answers, or says why it cannot yet, within a second. */
const OPERATOR_SILENCE: Seconds = 60;
/** Node runs a longer timer at once. */
const LONGEST_TIMER: Seconds = 24 * 86_400;

/** Every state of a job from now on. It ends with the job's deletion, and outlasts an outage. */
export async function* follow(
  client: Client,
  job: ServedJob,
  timeout?: Seconds,
): AsyncIterable<ServedJob> {
  const { name, namespace, uid } = job.metadata;
  const feed = new EventEmitter();
  const states = on(feed, 'state') as AsyncIterable<[ServedJob | undefined]>;
  const fail = (error: unknown): void => {
    if (feed.listenerCount('error') > 0) feed.emit('error', error);
  };
  const giveUpAfter = (seconds: Seconds, message: string): NodeJS.Timeout =>
    setTimeout(() => fail(new Error(message)), Math.min(seconds, LONGEST_TIMER) * 1000);

  const silence = giveUpAfter(
    OPERATOR_SILENCE,
    `${name} is submitted, but no operator has looked at it; run "pjob doctor"`,
  );
  const patience =
    timeout === undefined
      ? undefined
      : giveUpAfter(timeout, `stopped waiting after ${formatDuration(timeout)}; ${name} goes on`);

  const cache = new Cache(client, JOBS, {
    namespace,
    fieldSelector: `metadata.name=${name}`,
    onError: (error) => {
      if (isForbidden(error)) fail(new Error(`${name} is submitted, but ${error.message}`));
    },
  });
  cache.onChange((current, previous) => {
    const state = current ?? previous;
    if (state?.metadata.uid !== uid) return;
    if (state.status) clearTimeout(silence);
    feed.emit('state', state);
    if (current === undefined) feed.emit('state', undefined);
  });
  void cache.start().then(() => {
    if (cache.get(keyOf(job.metadata))?.metadata.uid !== uid) feed.emit('state', undefined);
  });

  try {
    for await (const [state] of states) {
      if (state === undefined) return;
      yield state;
    }
  } finally {
    cache.stop();
    clearTimeout(silence);
    clearTimeout(patience);
  }
}
