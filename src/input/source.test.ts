import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { decode, readSource, requireUnicode } from './source.ts';

const TEXT = 'name: café\nvalue: 1\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

it.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16 with a mark', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16 without one', utf16(TEXT)],
  ['big-endian UTF-16', utf16(`\uFEFF${TEXT}`).swap16()],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['gzipped UTF-16', gzipSync(utf16(`\uFEFF${TEXT}`))],
])('reads %s as the clean file', (_name, bytes) => {
  expect(decode('f', bytes).text).toBe(TEXT);
});

it.each([
  [gzipSync(TEXT).subarray(0, 20), 'f: cannot be unzipped: unexpected end of file'],
  [Buffer.from('PK\x03\x04rest'), 'f: is a workbook or a zip archive; save it as CSV'],
  [Buffer.from('\x7fELF\x02\x01\x00\x00'), 'f: is not UTF-8 or UTF-16 text'],
])('names what is wrong with a file that is not text (%#)', (bytes, message) => {
  expect(() => decode('f', bytes)).toThrow(message);
});

it('does not guess a legacy code page', () => {
  const source = decode('f', Buffer.from('a: 1\nb: café\n', 'latin1'));
  expect(() => requireUnicode(source)).toThrow('f:2: has a character that is not UTF-8');
});

it('names a file that is missing', async () => {
  await expect(readSource('nowhere.yaml')).rejects.toThrow('nowhere.yaml: no such file');
});
