import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from '../tools/run.ts';
import { killWhenWeExit } from '../tools/watchdog.ts';

export interface DaemonOptions {
  logFile: string;
  env?: NodeJS.ProcessEnv;
  /** Leave it running when this process ends. */
  detached?: boolean;
}

/** A long-running program that logs to a file. */
export class Daemon {
  readonly pid: number;
  /** The exit code, or null if a signal ended it. */
  readonly exited: Promise<number | null>;
  private readonly child: ChildProcess;
  private readonly logFile: string;

  constructor([program = '', ...args]: Command, { logFile, env, detached }: DaemonOptions) {
    const log = openSync(logFile, 'a');
    this.logFile = logFile;
    // In a process group of its own, so that Ctrl-C reaches only us and we choose the order.
    this.child = spawn(program, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', log, log],
      detached: true,
    }).on('error', () => undefined);
    closeSync(log);
    if (this.child.pid === undefined) throw new Error(`Cannot start ${program}`);

    this.pid = this.child.pid;
    this.exited = new Promise((resolve) => this.child.once('exit', resolve));
    if (detached) this.child.unref();
    else killWhenWeExit(this.child);
  }

  get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  logs(): string {
    return readFileSync(this.logFile, 'utf8');
  }

  assertRunning(): void {
    if (this.running) return;
    const lastLines = this.logs().trimEnd().split('\n').slice(-15).join('\n');
    throw new Error(`${basename(this.logFile, '.log')} has exited. Its log ends:\n${lastLines}`);
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child.ref();
    this.child.kill(signal);
    return this.exited;
  }
}
