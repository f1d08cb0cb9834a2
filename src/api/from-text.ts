/** Reads a flag or an annotation. What is no number stays text, for the schema to judge. */
export function numberIn(text: string | undefined): number | string | undefined {
  return text !== undefined && /^\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** The same for `true` and `false`. */
export function booleanIn(text: string | undefined): boolean | string | undefined {
  return text === 'true' || text === 'false' ? text === 'true' : text;
}

/** A field whose parts each come from a flag or an annotation is unset unless one of them is given. */
export function unlessEmpty(parts: Record<string, unknown>): object | undefined {
  const given = Object.entries(parts).filter(([, part]) => part !== undefined);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
