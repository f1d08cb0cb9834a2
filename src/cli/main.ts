#!/usr/bin/env node
import { EXIT } from './exit-codes.ts';
import { printNote } from './output.ts';
import { runProgram } from './program.ts';

// A reader such as `head` may leave before we have finished.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') printNote(`error: cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : EXIT.error);
});

await runProgram(process.argv.slice(2));
