/** A file that cannot be read. The message is `file:line: cause`, as editors expect it. */
export class InputError extends Error {
  /** For a note that names the file already. */
  readonly withoutFile: string;

  constructor(
    file: string,
    readonly line: number | undefined,
    readonly fault: string,
  ) {
    super(`${file}${line === undefined ? '' : `:${line}`}: ${fault}`);
    this.withoutFile = line === undefined ? fault : `line ${line} (${fault})`;
  }
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** What `read` returns, or its fault, so that one bad row costs only that row. */
export function orFault<T>(read: () => T): T | InputError {
  try {
    return read();
  } catch (thrown) {
    if (thrown instanceof InputError) return thrown;
    throw thrown;
  }
}
