/** A file that cannot be read. The message is `file:line: cause`, as editors expect it. */
export class InputError extends Error {
  constructor(file: string, line: number | undefined, cause: string) {
    super(`${file}${line === undefined ? '' : `:${line}`}: ${cause}`);
  }
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
