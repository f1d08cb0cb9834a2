import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { pjob } from './testing/pjob.ts';

/** With `--at`, a command needs no cluster and always prints the same. */
const SESSIONS = [
  ...readFileSync('docs/cli.md', 'utf8')
    .replaceAll('\\\n', '')
    .matchAll(/^\$ pjob (.* --at .*)\n([^`]*)```/gm),
].map(([, command, shown]) => ({ command, shown }));

it.each(SESSIONS)('docs/cli.md shows what "$command" prints', async ({ command, shown }) => {
  expect((await pjob(...command.split(/ +/))).out).toBe(shown);
});
