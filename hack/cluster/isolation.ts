import { join } from 'node:path';
import type { LocalCluster } from './cluster.ts';
import type { Daemon } from './daemon.ts';
import { eventually } from '../tools/wait.ts';

const RELAY = [process.execPath, join(import.meta.dirname, 'relay.mjs')];

export interface Isolation {
  /** Loopback ports that the program may call. */
  reaches: number[];
  /** Its own ports that may be called on loopback. */
  serves?: number[];
  env?: NodeJS.ProcessEnv;
}

export function apiPort(cluster: LocalCluster): number {
  return Number(new URL(cluster.server).port);
}

/**
 * Runs a program in a network namespace of its own, with Unix sockets as the only way in or out.
 * Karpenter and Cluster API listen on every interface, and have no flag to change that.
 */
export async function spawnIsolated(
  cluster: LocalCluster,
  name: string,
  command: string[],
  { reaches, serves = [], env }: Isolation,
): Promise<Daemon> {
  const socket = (port: number): string => join(cluster.files.state, `${name}-${port}.sock`);
  const toSocket = (port: number): string[] => [String(port), socket(port)];
  const fromSocket = (port: number): string[] => toSocket(port).reverse();
  const unshare = ['unshare', '--map-root-user', '--net'];
  const withLoopback = [
    'sh',
    '-c',
    'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"',
    'sh',
  ];

  const outer = [...RELAY, ...reaches.flatMap(fromSocket), ...serves.flatMap(toSocket)];
  const inner = [...RELAY, ...reaches.flatMap(toSocket), ...serves.flatMap(fromSocket)];
  const outside = cluster.spawn(`${name}-relay-outside`, outer);
  const inside = cluster.spawn(`${name}-relay-inside`, [...unshare, ...withLoopback, ...inner]);
  await Promise.all([outside, inside].map(untilListening));

  const enter = ['nsenter', `--target=${inside.pid}`, '--user', '--net', '--preserve-credentials'];
  return cluster.spawn(name, [...enter, ...command], env);
}

function untilListening(relay: Daemon): Promise<void> {
  const check = (): void => {
    if (!relay.logs().includes('listening')) throw new Error('The relay is not listening');
  };
  return eventually(check, { checkHope: () => relay.assertRunning() });
}
