import { type ChildProcess, spawn } from 'node:child_process';

/**
 * Kills the process group of a detached child when this process ends, even by SIGKILL:
 * a shell waits on a pipe whose other end only we hold.
 */
export function killWhenWeExit(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const watchdog = spawn('/bin/sh', ['-c', 'read _; kill -s KILL -- "-$0"', String(child.pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watchdog.unref();
  child.once('exit', () => watchdog.kill('SIGKILL'));
}
