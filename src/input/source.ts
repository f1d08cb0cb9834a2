import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { causeOf, InputError } from './error.ts';

/** Inside the longest string that Node can hold. */
const MOST_BYTES = 500 * 2 ** 20;

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'is a folder, not a file',
  EACCES: 'permission denied',
};

/** A file's text, with every line ending made `\n`. Bytes that were not text become U+FFFD. */
export interface Source {
  readonly name: string;
  readonly text: string;
}

/** `-` is standard input. */
export async function readSource(path: string): Promise<Source> {
  if (path === '-') return decode('stdin', await buffer(process.stdin));
  const bytes = await readFile(path).catch((error: unknown) => {
    const { code = '' } = error as NodeJS.ErrnoException;
    throw new InputError(path, undefined, FILE_ERRORS[code] ?? causeOf(error));
  });
  return decode(path, bytes);
}

export function decode(name: string, bytes: Buffer): Source {
  const plain = startsWith(bytes, '1f8b') ? unzip(name, bytes) : bytes;
  if (plain.length > MOST_BYTES) throw new InputError(name, undefined, 'is larger than 500 MiB');
  if (startsWith(plain, '504b0304')) {
    throw new InputError(name, undefined, 'is a workbook or a zip archive; save it as CSV');
  }
  const text = new TextDecoder(encodingOf(plain)).decode(plain);
  if (text.includes('\0')) throw new InputError(name, undefined, 'is not UTF-8 or UTF-16 text');
  // Files that were joined have a byte-order mark at each seam; DOS tools end theirs with Ctrl-Z.
  const unmarked = text.replace(/^\uFEFF+/gm, '').replaceAll('\x1a', '');
  return { name, text: unmarked.replace(/\r+\n|\r/g, '\n') };
}

/** For formats whose text matters: nothing in a file says which legacy code page it is in. */
export function requireUnicode({ name, text }: Source): void {
  const offset = text.indexOf('\uFFFD');
  if (offset < 0) return;
  const line = text.slice(0, offset).split('\n').length;
  throw new InputError(name, line, 'has a character that is not UTF-8; save the file as UTF-8');
}

function unzip(name: string, bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MOST_BYTES });
  } catch (error) {
    throw new InputError(name, undefined, `cannot be unzipped: ${causeOf(error)}`);
  }
}

/** Without a byte-order mark, UTF-16 still shows in the zero half of its first character. */
function encodingOf(bytes: Buffer): string {
  if (startsWith(bytes, 'feff') || bytes[0] === 0) return 'utf-16be';
  if (startsWith(bytes, 'fffe') || bytes[1] === 0) return 'utf-16le';
  return 'utf-8';
}

function startsWith(bytes: Buffer, hex: string): boolean {
  return bytes.toString('hex', 0, hex.length / 2) === hex;
}
