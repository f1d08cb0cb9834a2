import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, getFileInfo, resolveConfig } from 'prettier';
import type { GeneratedFile } from './generated-file.ts';
import { GENERATORS } from './generators.ts';

/** The file as `npm run format` would leave it, so that the two never disagree. */
async function formatted({ path, content }: GeneratedFile): Promise<string> {
  const { ignored, inferredParser } = await getFileInfo(path, { ignorePath: '.prettierignore' });
  if (ignored || inferredParser === null) return content;
  return format(content, { ...(await resolveConfig(path)), filepath: path });
}

async function isCurrent(path: string, content: string): Promise<boolean> {
  return existsSync(path) && (await readFile(path, 'utf8')) === content;
}

const { values } = parseArgs({ options: { check: { type: 'boolean' } } });
process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

for (const generate of GENERATORS) {
  for (const file of await generate()) {
    const content = await formatted(file);
    if (await isCurrent(file.path, content)) continue;
    if (values.check) {
      console.error(`${file.path} is out of date: run \`npm run generate\`.`);
      process.exitCode = 1;
    } else {
      await mkdir(dirname(file.path), { recursive: true });
      await writeFile(file.path, content);
      console.log(`Wrote ${file.path}`);
    }
  }
}
