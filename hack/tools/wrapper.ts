import { rmSync, writeFileSync } from 'node:fs';
import type { Command } from './run.ts';

/** Writes a script that runs `command` with the script's own arguments added. */
export function writeWrapper(path: string, command: Command): void {
  const words = command.map((word) => `'${word.replaceAll("'", `'\\''`)}'`);
  // It may be a link, whose target must not be overwritten.
  rmSync(path, { force: true });
  writeFileSync(path, `#!/bin/sh\nexec ${words.join(' ')} "$@"\n`, { mode: 0o755 });
}
