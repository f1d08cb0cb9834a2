// Where a measurement's time went: into which programs, and into which requests.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../../src/engine/lists.ts';
import type { LocalCluster } from '../cluster/cluster.ts';
import { rounded } from './row.ts';

/** Linux counts a process's time in these, on every architecture that Node.js supports. */
const TICKS_A_SECOND = 100;
const REQUESTS = /^apiserver_request_total\{(.*)\} (\S+)$/gm;
const WRITE = /^(POST|PUT|PATCH|APPLY|DELETE) (?!leases)/;
/** A program or a kind of request with a smaller share of the total is not named. */
const LEAST_SHARE = 0.02;

type Tally = Map<string, number>;

/** Starts counting. The function that it returns says what has been spent since, a line each. */
export async function countEffort(cluster: LocalCluster): Promise<() => Promise<string[]>> {
  const [requestsBefore, cpuBefore] = [await requests(cluster), cpuSeconds(cluster)];
  return async () => [
    `CPU seconds ${inWords(cpuSeconds(cluster), cpuBefore)}`,
    `requests ${inWords(await requests(cluster), requestsBefore)}`,
  ];
}

/** Likewise for how many writes the API server has had, apart from the heartbeats on Leases. */
export async function countWrites(cluster: LocalCluster): Promise<() => Promise<number>> {
  const writes = async (): Promise<number> =>
    sum(await requests(cluster), ([name, count]) => (WRITE.test(name) ? count : 0));
  const before = await writes();
  return async () => (await writes()) - before;
}

function cpuSeconds({ files }: LocalCluster): Tally {
  const tally: Tally = new Map();
  for (const name of readdirSync(files.pids)) {
    const pid = readFileSync(join(files.pids, name), 'utf8');
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
    const [user, system] = fields.slice(11);
    add(
      tally,
      name.replace(/-(\d+|relay-\w+)$/, ''),
      (Number(user) + Number(system)) / TICKS_A_SECOND,
    );
  }
  const { user, system } = process.cpuUsage();
  return tally.set('benchmark', (user + system) / 1e6);
}

async function requests(cluster: LocalCluster): Promise<Tally> {
  const tally: Tally = new Map();
  const metrics = await cluster.kubectl(['get', '--raw=/metrics']);
  for (const [, labels = '', count] of metrics.matchAll(REQUESTS)) {
    const label = (name: string): string =>
      new RegExp(`\\b${name}="(.*?)"`).exec(labels)?.[1] ?? '';
    const resource = [label('resource'), label('subresource')].filter(Boolean).join('/');
    add(tally, `${label('verb')} ${resource}`, Number(count));
  }
  return tally;
}

function add(tally: Tally, name: string, amount: number): void {
  tally.set(name, (tally.get(name) ?? 0) + amount);
}

function inWords(now: Tally, before: Tally): string {
  const spent = [...now].map(([name, amount]) => ({
    name,
    amount: amount - (before.get(name) ?? 0),
  }));
  const total = sum(spent, ({ amount }) => amount);
  const largest = spent
    .filter(({ amount }) => amount >= total * LEAST_SHARE)
    .sort((a, b) => b.amount - a.amount)
    .map(({ name, amount }) => `${name} ${rounded(amount)}`);
  return `${rounded(total)}: ${largest.join(', ')}`;
}
