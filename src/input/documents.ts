import { type Document, isMap, isNode, isScalar, LineCounter, parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { KUBECTL_YAML, letMergesOverride } from '../api/kubectl-yaml.ts';
import { plainMessage } from '../api/validate.ts';
import { causeOf, InputError, orFault } from './error.ts';
import { CutShortError, JsonStream } from './json-stream.ts';
import { isTooDeep, TOO_DEEP } from './nesting.ts';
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

const JSON_START = /^\s*[[{][\s[{]*"/;
const BETWEEN_JSON_VALUES = /(?<=\})(?=[ \t]*\n\s*\{|\{\s*"\w)/;

const YAML_OPTIONS = { ...KUBECTL_YAML, prettyErrors: false, logLevel: 'error' } as const;

/** The YAML parser takes some forty times the text's memory, so longer JSON is never given to it. */
const MOST_JSON_AS_YAML = 2 * 2 ** 20;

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
  let line = 1 + (source.linesAbove ?? 0);
  return pieces.map((piece) => {
    const chunk = { ...source, text: piece, firstLine: line };
    line += piece.split('\n').length - 1;
    return chunk;
  });
}

/** Far faster than the YAML parser, which is then needed only to find the line of a fault. */
function parseJson(chunk: Chunk): Parsed[] | undefined {
  const { name, text, firstLine } = chunk;
  const isShort = text.length <= MOST_JSON_AS_YAML;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    const fault = JSON_START.test(text) ? faultInJson(chunk) : undefined;
    // What begins like JSON may still be YAML.
    if (fault && (fault instanceof CutShortError || !isShort)) throw fault;
    return undefined;
  }
  if (isTooDeep(value)) throw new InputError(name, firstLine, TOO_DEEP);
  let asYaml: Parsed[] | undefined;
  const error: ErrorAt = (cause, path = []) => {
    asYaml ??= isShort ? unlessFaulty(() => parseYaml(chunk)) : [];
    const where = path.length > 0 ? ` (at ${z.core.toDotPath(path)})` : '';
    return asYaml[0]?.error(cause, path) ?? new InputError(name, firstLine, `${cause}${where}`);
  };
  return [{ value, error }];
}

/** JSON allows some things that YAML does not, such as a key twice. */
function unlessFaulty(parse: () => Parsed[]): Parsed[] {
  const result = orFault(parse);
  return result instanceof InputError ? [] : result;
}

function faultInJson({ name, text, firstLine }: Chunk): InputError | undefined {
  return orFault(() => {
    const stream = new JsonStream(name, () => undefined, firstLine);
    stream.write(text.trimEnd());
    stream.end();
    return undefined;
  });
}

function parseYaml({ name, text, firstLine, isGuessed }: Chunk): Parsed[] {
  const lineCounter = new LineCounter();
  const errorAt = (offset: number, cause: string): InputError => {
    const line = firstLine + lineCounter.linePos(offset).line - 1;
    return new InputError(name, line, cause.includes('call stack') ? TOO_DEEP : cause);
  };
  // In Shift JIS and its like, half of a character can look like a backslash.
  const hint = isGuessed ? `; the file is not UTF-8, so ${ENCODING_ADVICE}` : '';
  const orError = <T>(offset: number, step: () => T): T => {
    try {
      return step();
    } catch (thrown) {
      throw errorAt(offset, `not valid YAML: ${causeOf(thrown).split('\n')[0] ?? ''}`);
    }
  };
  const documents = orError(0, () => parseAllDocuments(text, { ...YAML_OPTIONS, lineCounter }));
  return [...documents].map((document) => {
    const fault =
      document.errors.find(({ code }) => code === 'RESOURCE_EXHAUSTION') ?? document.errors[0];
    if (fault) throw errorAt(fault.pos[0], `not valid YAML or JSON: ${fault.message}${hint}`);
    const error: ErrorAt = (cause, path = []) => errorAt(offsetOf(document, path), cause);
    if (text.includes('<<')) letMergesOverride(document);
    // By way of JSON, as Kubernetes reads it: an alias that holds itself is refused.
    const value = orError(offsetOf(document, []), (): unknown =>
      JSON.parse(JSON.stringify(document.toJS())),
    );
    if (isTooDeep(value)) throw error(TOO_DEEP);
    return { value, error };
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
