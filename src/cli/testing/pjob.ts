import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { runProgram } from '../program.ts';

/** Runs a command in this process, which saves a start-up for each. One at a time. */
export async function pjob(...args: string[]) {
  const result = { code: 0, out: '', err: '' };
  const spies = [
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => !!(result.out += text)),
    vi.spyOn(process.stderr, 'write').mockImplementation((text) => !!(result.err += text)),
  ];
  try {
    await runProgram(args);
    result.code = Number(process.exitCode ?? 0);
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
  }
  return result;
}

/** A file that lasts as long as the test. Objects become JSON, one a line. */
export function fileOf(...contents) {
  const folder = mkdtempSync(join(tmpdir(), 'pjob-file-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'input.yaml');
  const isRaw = typeof contents[0] === 'string' || Buffer.isBuffer(contents[0]);
  writeFileSync(
    path,
    isRaw ? contents[0] : contents.map((each) => JSON.stringify(each)).join('\n'),
  );
  return path;
}
