import { type Document, isMap, isNode, isScalar, LineCounter, parseAllDocuments } from 'yaml';
import { causeOf, InputError } from './error.ts';
import { readSource, requireUnicode, type Source } from './source.ts';

export type FieldPath = readonly (string | number)[];

/** One object of a file, not yet checked. */
export interface Manifest {
  readonly apiVersion: string;
  readonly kind: string;
  readonly value: unknown;
  /** An error at the line of that field, or of the nearest one above it that is there. */
  error(cause: string, path?: FieldPath): InputError;
}

type ErrorAt = (cause: string, path?: FieldPath) => InputError;

interface Parsed {
  readonly value: unknown;
  readonly error: ErrorAt;
}

/** Some whole lines of a file. */
interface Chunk extends Source {
  readonly firstLine: number;
}

/** Reads YAML documents, JSON or JSON Lines. Lists are opened, and empty documents left out. */
export async function readManifests(path: string): Promise<Manifest[]> {
  return parseManifests(await readSource(path));
}

export function parseManifests(source: Source): Manifest[] {
  requireUnicode(source);
  return chunksOf(source)
    .flatMap((chunk) => parseJson(chunk) ?? parseYaml(chunk))
    .flatMap(objectsIn);
}

/** JSON values that follow one another are no YAML, so they are parted first. */
function chunksOf({ name, text }: Source): Chunk[] {
  const pieces = /^\s*\{/.test(text) ? text.split(/(?<=\})(?=[ \t]*\n\s*\{)/) : [text];
  let line = 1;
  return pieces.map((piece) => {
    const chunk = { name, text: piece, firstLine: line };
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

function parseYaml({ name, text, firstLine }: Chunk): Parsed[] {
  const lineCounter = new LineCounter();
  const errorAt = (offset: number, cause: string): InputError =>
    new InputError(name, firstLine + lineCounter.linePos(offset).line - 1, cause);
  const options = { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' } as const;
  return [...parseAllDocuments(text, options)].map((document) => {
    const [fault] = document.errors;
    if (fault) throw errorAt(fault.pos[0], `not valid YAML or JSON: ${fault.message}`);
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

function objectsIn({ value, error }: Parsed): Manifest[] {
  const within = (items: unknown[], ...prefix: string[]): Manifest[] =>
    items.flatMap((item, index) =>
      objectsIn({
        value: item,
        error: (cause, path = []) => error(cause, [...prefix, index, ...path]),
      }),
    );
  if (value === null) return [];
  if (Array.isArray(value)) return within(value);
  if (typeof value !== 'object') throw error('expected a Kubernetes object, and found plain text');
  const { apiVersion, kind, items } = value as Record<string, unknown>;
  if (typeof kind !== 'string') throw error('the object has no kind');
  if (kind.endsWith('List') && Array.isArray(items)) return within(items, 'items');
  return [{ apiVersion: typeof apiVersion === 'string' ? apiVersion : '', kind, value, error }];
}
