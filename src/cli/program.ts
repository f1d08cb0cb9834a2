import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { booksCommand } from './books.ts';
import { crdsCommand } from './crds.ts';
import { describeCommand } from './describe.ts';
import { doctorCommand } from './doctor.ts';
import { EXIT_MEANINGS } from './exit-codes.ts';
import { operatorCommand } from './operator.ts';
import { quoteCommand } from './quote.ts';
import { runCommand } from './run.ts';
import { simulateCommand } from './simulate.ts';

export function createProgram(): Command {
  const exitCodes = EXIT_MEANINGS.map(([code, meaning]) => `  ${code}  ${meaning}`);
  const program = new Command('pjob')
    .description('Batch jobs on Kubernetes, with a promised finish time and price.')
    .version(packageVersion())
    .addHelpText('after', ['\nExit codes:', ...exitCodes].join('\n'))
    .showHelpAfterError('Add --help to see what is expected.')
    .exitOverride();
  const commands = [
    quoteCommand(),
    runCommand(),
    describeCommand(),
    booksCommand(),
    doctorCommand(),
    simulateCommand(),
    crdsCommand(),
    operatorCommand(),
  ];
  for (const command of commands) program.addCommand(command.copyInheritedSettings(program));
  return program;
}

function packageVersion(): string {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
