import type { GeneratedFile } from './generated-file.ts';

/** A page of docs/reference. Each block is a paragraph, a heading or a table. */
export function referencePage(name: string, source: string, blocks: string[]): GeneratedFile {
  const origin = `<!-- Generated from ${source} by \`npm run generate\`. -->`;
  return { path: `docs/reference/${name}.md`, content: `${[origin, ...blocks].join('\n\n')}\n` };
}

export function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

export function code(text: string): string {
  return `\`${text}\``;
}
