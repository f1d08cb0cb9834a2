import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readItemList } from './item-list.ts';
import { aFile } from './testing/files.ts';

const ITEMS = ['a b.png', '  café $HOME "x", \\n ', '```', '# 1', '```', 'a b.png'];

describe('a list of items', () => {
  it.each([
    ['on Linux', ITEMS.join('\n\n') + '\n \t\n'],
    ['by Notepad', '\uFEFF' + ITEMS.join('\r\n')],
    ['by PowerShell', Buffer.from('\uFEFF' + ITEMS.join('\r\n') + '\r\n', 'utf16le')],
    ['by Excel on a Mac', ITEMS.join('\r')],
    ['through gzip', gzipSync(ITEMS.join('\n'))],
  ])('keeps every line as it stands, when saved %s', async (_, content) => {
    expect(await readItemList(aFile('list', content))).toEqual(ITEMS);
  });

  it('says so when it has to guess the code page', async () => {
    const notes = [];
    const file = aFile('list', Buffer.from('café', 'latin1'));
    expect(await readItemList(file, (note) => notes.push(note))).toEqual(['café']);
    expect(notes).toEqual([expect.stringContaining('Windows-1252')]);
  });

  it('is refused when it is blank', async () => {
    await expect(readItemList(aFile('list', '\n \n'))).rejects.toThrow('list: has no line to run');
  });
});
