#!/usr/bin/env node
import { CommanderError } from 'commander';
import { messageOf } from '../kube/errors.ts';
import { EXIT } from './exit-codes.ts';
import { printNote } from './output.ts';
import { createProgram } from './program.ts';

// A reader such as `head` may leave before we have finished.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') printNote(`error: cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : EXIT.error);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  } else {
    printNote(`error: ${messageOf(error)}`);
    if (process.env.PJOB_DEBUG) console.error(error);
    process.exitCode = EXIT.error;
  }
}
