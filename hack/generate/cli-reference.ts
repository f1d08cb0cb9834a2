import type { Command } from 'commander';
import { createProgram } from '../../src/cli/program.ts';
import type { GeneratedFile } from './generated-file.ts';
import { referencePage } from './markdown.ts';

const PAGE_WIDTH = 100;

export function cliReference(): GeneratedFile[] {
  const program = createProgram();
  const page = referencePage('cli', 'src/cli', [
    '# Commands',
    'The help of each command. [The command line](../cli.md) shows them in use.',
    helpOf(program),
    ...program.commands.flatMap((command) => [`## pjob ${command.name()}`, helpOf(command)]),
  ]);
  return [page];
}

/** Unlike `helpInformation`, printing the help includes the examples. */
function helpOf(command: Command): string {
  let help = '';
  command.configureOutput({
    writeOut: (text) => (help += text),
    getOutHelpWidth: () => PAGE_WIDTH,
    getOutHasColors: () => false,
  });
  command.outputHelp();
  return `\`\`\`text\n${help}\`\`\``;
}
