import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { run } from '../tools/run.ts';
import { eventually } from '../tools/wait.ts';
import { layoutOf } from './layout.ts';

export function recordPid(dir: string, name: string, pid: number): void {
  writeFileSync(join(layoutOf(dir).pids, name), String(pid));
}

/** Ids are reused, so a process counts as ours only while its command line names `dir`. */
export async function runningPids(dir: string): Promise<number[]> {
  const folder = layoutOf(dir).pids;
  const running: number[] = [];
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const pid = Number(readFileSync(join(folder, name), 'utf8'));
    if ((await commandLine(pid)).includes(`=${dir}${sep}`)) running.push(pid);
  }
  return running;
}

/** Stops a cluster that another process started. Returns whether it was running. */
export async function killRecorded(dir: string): Promise<boolean> {
  const pids = await runningPids(dir);
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  await eventually(async () => {
    const left = await runningPids(dir);
    if (left.length > 0) throw new Error(`Processes ${left.join(', ')} are still running`);
  });
  return pids.length > 0;
}

/** Empty for a process that has ended. */
async function commandLine(pid: number): Promise<string> {
  try {
    if (process.platform === 'linux') return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    return await run(['ps', '-ww', '-o', 'command=', '-p', String(pid)]);
  } catch {
    return '';
  }
}
