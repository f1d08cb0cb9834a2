import { randomUUID } from 'node:crypto';
import type { Command } from '../tools/run.ts';
import { eventually } from '../tools/wait.ts';
import type { LocalCluster } from './cluster.ts';
import { pjobCommand } from './operator.ts';

export interface UiOptions {
  args?: string[];
  /** How to run `pjob`. Default: `pjobCommand()`. */
  pjob?: Command;
}

export interface RunningUi {
  /** With its token. */
  address: string;
  stop: () => Promise<number | null>;
}

/** Runs `pjob ui` until the cluster stops, as the administrator unless `args` say otherwise. */
export async function startUi(cluster: LocalCluster, options: UiOptions = {}): Promise<RunningUi> {
  const { args = [], pjob = pjobCommand() } = options;
  const daemon = cluster.spawn(`ui-${randomUUID()}`, [...pjob, 'ui', '--no-open', ...args]);
  const printedAddress = (): string => {
    const [address] = /^http:\S+\/$/m.exec(daemon.logs()) ?? [];
    if (address === undefined) throw new Error('pjob ui has printed no address');
    return address;
  };
  const address = await eventually(printedAddress, { checkHope: () => daemon.assertRunning() });
  return { address, stop: () => daemon.stop() };
}
