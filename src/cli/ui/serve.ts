import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onCluster, requireCrds } from '../cluster.ts';
import type { NamespaceOptions } from '../options.ts';
import { print, printNote } from '../output.ts';
import { readPage } from './page-files.ts';
import { routesFor } from './routes.ts';
import { listen } from './server.ts';
import { Watches } from './watches.ts';

export interface UiOptions extends NamespaceOptions {
  readonly port?: number;
  readonly open: boolean;
}

/** Serves the page until the process is told to stop. */
export async function serve(options: UiOptions): Promise<void> {
  const files = await readPage();
  await onCluster(options, async (connection) => {
    await requireCrds(connection.client);
    const watches = new Watches(connection.client);
    try {
      const routes = await routesFor(connection, watches, options.namespace);
      const server = await listen({ files, routes }, options.port ?? 0);
      const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
      print([server.address]);
      printNote(`This page acts as you on ${connection.server}, so keep its address to yourself.`);
      printNote('Press Ctrl-C to stop.');
      if (options.open) openBrowser(server.singleUseAddress);
      await stopped;
      server.close();
    } finally {
      watches.stop();
    }
  });
}

function openBrowser(address: string): void {
  const usual: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };
  const program = process.env.BROWSER || (usual[process.platform] ?? 'xdg-open');
  spawn(program, [address], { stdio: 'ignore', detached: true })
    .on('error', () => printNote('No browser could be started. Open the address yourself.'))
    .unref();
}
