import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { ensureCompiled } from '../tools/compile.ts';
import { runScript } from '../tools/script.ts';
import { containerStage } from './containers.ts';
import { say } from './output.ts';
import { Show } from './show.ts';
import { simulatedStage } from './simulated.ts';
import type { Stage } from './stage.ts';

const options = new Command('npm start --')
  .description('Runs the operator and the example jobs on a local cluster of its own')
  .option('--once', 'end after the examples, as is the default without a terminal')
  .option('--containers', 'run real containers, on kind or on a local kubelet')
  .parse()
  .opts<{ once?: true; containers?: true }>();

async function demonstrate(stage: Stage): Promise<void> {
  await ensureCompiled();
  const show = new Show(stage, await stage.start());
  await show.runExamples();
  show.explainOwnJobs();
  if (!options.once && process.stdin.isTTY) await show.followForEver();
  say('\nThis run ends here. In a terminal, and without --once, the cluster stays up for that.');
}

function signalled(): Promise<unknown> {
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
  // A second Ctrl-C must not cut the clean-up short.
  for (const signal of signals) process.on(signal, () => undefined);
  return Promise.race(signals.map((signal) => once(process, signal)));
}

/** A signal sent to npm alone ends the shell that started us, and never reaches us. */
async function orphaned(): Promise<void> {
  const parent = process.ppid;
  while (process.ppid === parent) await sleep(500);
}

await runScript(async () => {
  const dir = mkdtempSync(join(tmpdir(), 'pjob-demo-'));
  const stage = options.containers ? await containerStage(dir) : simulatedStage(dir);
  try {
    await Promise.race([signalled(), orphaned(), demonstrate(stage)]);
  } finally {
    await stage.stop();
  }
  // After a failure the folder stays, for its logs.
  rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  say('\nThe cluster is stopped.');
});
process.exit();
