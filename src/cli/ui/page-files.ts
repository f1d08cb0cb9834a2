import { readFile } from 'node:fs/promises';

/** The same folder whether this runs from `src` or from `dist`. */
const FOLDER = new URL('../../../dist/page/', import.meta.url);

const FILES = [
  { path: '', name: 'index.html', type: 'text/html' },
  { path: 'main.js', name: 'main.js', type: 'text/javascript' },
  { path: 'style.css', name: 'style.css', type: 'text/css' },
  { path: 'icon.svg', name: 'icon.svg', type: 'image/svg+xml' },
];

export interface PageFile {
  readonly type: string;
  readonly content: Buffer;
}

/** The built page, by the path under which each file is served. */
export async function readPage(): Promise<Map<string, PageFile>> {
  const files = new Map<string, PageFile>();
  try {
    for (const { path, name, type } of FILES) {
      files.set(path, { type, content: await readFile(new URL(name, FOLDER)) });
    }
  } catch (cause) {
    const advice = `in a checkout, run "npm run build"; the operator's image leaves it out`;
    throw new Error(`this copy of pjob has no web page: ${advice}`, { cause });
  }
  return files;
}
