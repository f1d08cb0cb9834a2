import type { Kind } from '../../src/api/kind.ts';
import { KINDS } from '../../src/api/kinds.ts';
import { LIMITS } from '../../src/api/limits.ts';
import { API_VERSION } from '../../src/api/names.ts';
import { toOpenApi, type OpenApiSchema } from '../../src/api/open-api.ts';
import { VALIDATIONS } from '../../src/api/rules.ts';
import type { GeneratedFile } from './generated-file.ts';
import { code, referencePage, table } from './markdown.ts';

const TYPES = [
  ['duration', 'As in Go, with days allowed in front: `90s`, `1.5h`, `2d12h`.'],
  ['time', 'RFC 3339: `2030-01-31T18:00:00Z`.'],
  ['money', `A plain number in the Market's currency, counted to the millionth.`],
  ['quantity', 'As in a pod: `2`, `500m`, `16Gi`. In a pool, put a fraction in quotes.'],
];

const LIMIT_ROWS = [
  ['Tasks in a job', String(LIMITS.tasks)],
  ['Tasks in a job with `tasksPerPod`', String(LIMITS.tasksInRanges)],
  ['Items in `each`', String(LIMITS.eachItems)],
  ['`each` and the template together, as JSON', `${LIMITS.eachBytes / 1024} KiB`],
  ['Points in `decay`', String(LIMITS.decayPoints)],
  ['Pod template, as JSON', `${LIMITS.templateBytes / 1024} KiB`],
  ['Deadline, and any one task', LIMITS.deadline],
  ['An amount of money', String(LIMITS.money)],
  ["Characters in a job's name", String(LIMITS.jobName)],
  ["Characters in a pool's name", String(LIMITS.poolName)],
];

export function apiReference(): GeneratedFile[] {
  const kinds = KINDS.map(({ kind }) => `[${kind}](#${kind.toLowerCase()})`).join(', ');
  const page = referencePage('api', 'src/api', [
    '# API',
    `The kinds of ${code(API_VERSION)}: ${kinds}. \`kubectl explain\` gives the same text.`,
    table(['Type', 'Spelling'], TYPES),
    table(['Limit', 'At most'], LIMIT_ROWS),
    ...KINDS.flatMap(kindSection),
  ]);
  return [page];
}

function kindSection({ kind, schema, namespaced, shortNames = [] }: Kind<unknown>): string[] {
  const { description = '', properties = {} } = toOpenApi(schema);
  const scope = namespaced ? 'Namespaced.' : 'Cluster-scoped.';
  const short = shortNames.map((name) => `Short name: ${code(name)}.`);
  const parts = ['spec', 'status'].flatMap((name) => {
    const part = properties[name];
    if (part === undefined) return [];
    const rows = rowsOf(part, '');
    return [
      `### ${kind} ${name}`,
      meaningOf(part),
      table(['Field', 'Type', 'Default', 'Meaning'], rows),
    ];
  });
  return [`## ${kind}`, [description, scope, ...short].join(' '), ...parts];
}

function rowsOf(schema: OpenApiSchema, prefix: string): string[][] {
  if (schema.items) return rowsOf(schema.items, prefix.replace(/\.$/, '[].'));
  if (schema.additionalProperties) return rowsOf(schema.additionalProperties, `${prefix}*.`);
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    const preset = schema.required?.includes(name) ? 'required' : defaultOf(field);
    const row = [code(prefix + name), typeOf(field), preset, meaningOf(field)];
    // Conditions have the fields that they have everywhere in Kubernetes.
    return [row, ...(name === 'conditions' ? [] : rowsOf(field, `${prefix}${name}.`))];
  });
}

function typeOf(schema: OpenApiSchema): string {
  if (schema.enum) return schema.enum.map(code).join(', ');
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `map of ${typeOf(schema.additionalProperties)}`;
  if (schema.title) return schema.title;
  const { type = 'any', minimum, maximum } = schema;
  if (minimum !== undefined && maximum !== undefined) return `${type}, ${minimum} to ${maximum}`;
  return minimum ? `${type}, from ${minimum}` : type;
}

function defaultOf(schema: OpenApiSchema): string {
  if (schema.default === undefined || schema.type === 'object') return '';
  return code(typeof schema.default === 'string' ? schema.default : JSON.stringify(schema.default));
}

function meaningOf(schema: OpenApiSchema): string {
  // A duration's rule only repeats its spelling, and a rule about edits is told with its parent.
  const rules = (schema.type === 'string' ? [] : (schema[VALIDATIONS] ?? []))
    .filter(({ rule }) => !rule.includes('oldSelf'))
    .map(({ fieldPath, message }) => {
      if (fieldPath) return `${code(fieldPath.slice(1))} ${message}.`;
      return message.startsWith('must')
        ? `It ${message}.`
        : `${message.replace(/^./, (c) => c.toUpperCase())}.`;
    });
  return [schema.description, ...rules].join(' ').trim();
}
