import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import { text } from 'node:stream/consumers';
import { killWhenWeExit } from './watchdog.ts';

/** A program and its arguments. No shell reads it, so nothing needs quoting. */
export type Command = readonly string[];

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  stdin?: string;
  /** For a slow command: it runs in a process group of its own, which cannot outlive us. */
  slow?: boolean;
}

/** Runs a command to its end. Returns its standard output, or throws with all that it printed. */
export async function run(command: Command, options: RunOptions = {}): Promise<string> {
  const [program = '', ...args] = command;
  const child = spawn(program, args, {
    cwd: options.cwd,
    env: { ...process.env, ...options.env },
    detached: options.slow,
  });
  if (options.slow) killWhenWeExit(child);
  // A command that fails before reading its input is reported by its exit code.
  child.stdin.on('error', () => undefined).end(options.stdin);

  const [stdout, stderr] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (child.exitCode === 0) return stdout;
  const message = `${[basename(program), ...args].join(' ')} failed:\n${stderr}${stdout}`.trim();
  throw Object.assign(new Error(message), { exitCode: child.exitCode });
}

export async function succeeds(command: Command, options?: RunOptions): Promise<boolean> {
  return run(command, options).then(
    () => true,
    () => false,
  );
}
