import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../tools/paths.ts';

const SOURCE = 'src/ui/page';
const OUTPUT = join(ROOT, 'dist/page');

/** Bundles the web page with its libraries, so that an installed package needs none of them. */
export async function buildPage(): Promise<void> {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map(
      (name) => `${SOURCE}/${name}`,
    ),
    outdir: OUTPUT,
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
  });
  const inputs = Object.keys(metafile.inputs);
  const libraries = new Set(inputs.flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
  const notices = await Promise.all([...libraries].sort().map(noticesOf));
  await writeFile(join(OUTPUT, 'LICENSES.txt'), notices.join('\n\n'));
}

/** A library's licence must travel with its code. */
async function noticesOf(library: string): Promise<string> {
  const folder = join(ROOT, library);
  const files = (await readdir(folder)).filter((name) => /^(LICENSE|NOTICE)/.test(name));
  const texts = await Promise.all(files.map((name) => readFile(join(folder, name), 'utf8')));
  return [`== ${library.replace(/.*node_modules\//, '')} ==`, ...texts].join('\n\n');
}
