import { InputError } from './error.ts';
import { decodeLines, nameOf, type OnNote, readBytes, tellNotes } from './source.ts';

/** The lines of a file that are not blank, each exactly as it stands. `-` is standard input. */
export async function readItemList(path: string, onNote?: OnNote): Promise<string[]> {
  const source = decodeLines(nameOf(path), await readBytes(path));
  tellNotes(source, onNote);
  const items = source.text.split('\n').filter((line) => line.trim() !== '');
  if (items.length === 0) throw new InputError(source.name, undefined, 'has no line to run');
  return items;
}
