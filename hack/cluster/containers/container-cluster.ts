import { CHART } from '../../tools/paths.ts';
import type { ClusterClient } from '../client.ts';
import { IN_OPERATOR_NAMESPACE, RELEASE } from '../operator.ts';
import { OPERATOR_IMAGE } from './images.ts';

/** A cluster whose one node runs real containers, and holds the operator's image. */
export interface ContainerCluster {
  start: () => Promise<ClusterClient>;
  /** Safe to call however far `start` came. */
  stop: () => Promise<void>;
}

const VALUES = {
  image: { ...OPERATOR_IMAGE, pullPolicy: 'Never' },
  market: { slot: '5s', revenueWeight: 1 },
  pools: {
    local: {
      provider: { existing: {} },
      pricePerHour: 12,
      allocatable: { cpu: '1', memory: '2Gi' },
      maxNodes: 1,
    },
  },
};

/** Installs or upgrades the chart, with the node as an `existing` pool, and waits for its pods. */
export function helmInstall(cluster: ClusterClient, ...flags: string[]): Promise<string> {
  const release = [RELEASE, CHART, IN_OPERATOR_NAMESPACE, '--create-namespace'];
  return cluster.helm(
    ['upgrade', '--install', ...release, '--values=-', '--wait', '--timeout=8m', ...flags],
    JSON.stringify(VALUES),
  );
}
