import { type Document, isMap, isNode, isScalar, LineCounter, parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { plainMessage } from '../api/validate.ts';
import { causeOf, InputError } from './error.ts';
import { ENCODING_ADVICE, type Source } from './source.ts';

export type FieldPath = readonly (string | number)[];

/** An error at the line of that field, or of the nearest one above it that is there. */
export type ErrorAt = (cause: string, path?: FieldPath) => InputError;

export interface Parsed {
  readonly value: unknown;
  readonly error: ErrorAt;
}

/** Some whole lines of a file. */
interface Chunk extends Source {
  readonly firstLine: number;
}

const BETWEEN_JSON_VALUES = /(?<=\})(?=[ \t]*\n\s*\{|\{\s*"\w)/;

/** The values of YAML documents, of JSON, or of JSON objects that follow one another. */
export function parseDocuments(source: Source): Parsed[] {
  return chunksOf(source).flatMap((chunk) => parseJson(chunk) ?? parseYaml(chunk));
}

/** The value as the schema reads it, or an error at the line of its first fault. */
export function parsedAs<T>(schema: z.ZodType<T>, { value, error }: Parsed): T {
  const result = schema.safeParse(value, { error: plainMessage });
  if (result.success) return result.data;
  const { path = [], message = '' } = result.error.issues[0] ?? {};
  const field = path.length > 0 ? `${z.core.toDotPath(path)}: ` : '';
  throw error(`${field}${message}`, path as FieldPath);
}

/** A schema for text that `parse` reads, or throws the cause for. */
export function readAs<T>(parse: (text: string) => T): z.ZodType<T> {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (thrown) {
      context.addIssue({ code: 'custom', message: causeOf(thrown) });
      return z.NEVER;
    }
  });
}

/** JSON values that follow one another are no YAML, so they are parted first. */
function chunksOf(source: Source): Chunk[] {
  const { text } = source;
  const pieces = /^\s*\{/.test(text) ? text.split(BETWEEN_JSON_VALUES) : [text];
  let line = 1;
  return pieces.map((piece) => {
    const chunk = { ...source, text: piece, firstLine: line };
    line += piece.split('\n').length - 1;
    return chunk;
  });
}

/** Far faster than the YAML parser, which is then needed only to find the line of a fault. */
function parseJson(chunk: Chunk): Parsed[] | undefined {
  try {
    const error: ErrorAt = (cause, path) =>
      parseYaml(chunk)[0]?.error(cause, path) ?? new InputError(chunk.name, chunk.firstLine, cause);
    return [{ value: JSON.parse(chunk.text), error }];
  } catch {
    return undefined;
  }
}

function parseYaml({ name, text, firstLine, isGuessed }: Chunk): Parsed[] {
  const lineCounter = new LineCounter();
  const errorAt = (offset: number, cause: string): InputError =>
    new InputError(name, firstLine + lineCounter.linePos(offset).line - 1, cause);
  // In Shift JIS and its like, half of a character can look like a backslash.
  const hint = isGuessed ? `; the file is not UTF-8, so ${ENCODING_ADVICE}` : '';
  const options = { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' } as const;
  return [...parseAllDocuments(text, options)].map((document) => {
    const [fault] = document.errors;
    if (fault) throw errorAt(fault.pos[0], `not valid YAML or JSON: ${fault.message}${hint}`);
    const error: ErrorAt = (cause, path = []) => errorAt(offsetOf(document, path), cause);
    try {
      // By way of JSON, as Kubernetes reads it: an alias that holds itself is refused.
      return { value: JSON.parse(JSON.stringify(document.toJS())) as unknown, error };
    } catch (thrown) {
      throw error(`not valid YAML: ${causeOf(thrown).split('\n')[0] ?? ''}`);
    }
  });
}

function offsetOf(document: Document, path: FieldPath): number {
  const above = path.slice(0, -1);
  const parent = document.getIn(above, true);
  const node: unknown = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
    : document.getIn(path, true);
  if (isNode(node) && node.range) return node.range[0];
  return path.length > 0 ? offsetOf(document, above) : (document.contents?.range?.[0] ?? 0);
}
