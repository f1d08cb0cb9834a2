import { z } from 'zod';
import type { VALIDATIONS, Validation } from './rules.ts';

/** A structural schema, as a CRD holds it. */
export interface OpenApiSchema {
  readonly type?: string;
  /** Names a type that JSON lacks, such as `duration`. */
  readonly title?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly string[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly required?: readonly string[];
  readonly properties?: Readonly<Record<string, OpenApiSchema>>;
  readonly additionalProperties?: OpenApiSchema;
  readonly items?: OpenApiSchema;
  readonly [VALIDATIONS]?: readonly Validation[];
}

interface JsonSchema extends Omit<OpenApiSchema, 'properties' | 'additionalProperties' | 'items'> {
  /** Stands in for a schema that a CRD cannot, or should not, state in full. */
  readonly crd?: OpenApiSchema;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly additionalProperties?: JsonSchema | boolean;
  readonly items?: JsonSchema;
}

export function toOpenApi(schema: z.ZodType): OpenApiSchema {
  return structural(z.toJSONSchema(schema, { target: 'openapi-3.0', io: 'input' }) as JsonSchema);
}

function structural(schema: JsonSchema): OpenApiSchema {
  const { crd, title, description, properties, additionalProperties, items, ...rest } = schema;
  if (crd) return { title, description, ...crd };
  const isOpen = typeof additionalProperties === 'object' && !hasType(additionalProperties);
  return {
    title,
    description,
    ...rest,
    minimum: unlessImplied(rest.minimum),
    maximum: unlessImplied(rest.maximum),
    properties: structuralProperties(properties),
    items: items && structural(items),
    ...(isOpen
      ? { 'x-kubernetes-preserve-unknown-fields': true }
      : typeof additionalProperties === 'object' && {
          additionalProperties: structural(additionalProperties),
        }),
  };
}

/** The API server drops an empty list, after which Helm 3 takes the CRD for outdated. */
function structuralProperties(
  properties: JsonSchema['properties'] = {},
): OpenApiSchema['properties'] {
  const entries = Object.entries(properties);
  if (entries.length === 0) return undefined;
  return Object.fromEntries(entries.map(([key, of]) => [key, structural(of)]));
}

function hasType(schema: JsonSchema): boolean {
  return schema.type !== undefined || schema.crd !== undefined;
}

/** Zod bounds every integer by what a double holds, which tells a reader nothing. */
function unlessImplied(bound: number | undefined): number | undefined {
  return Math.abs(bound ?? 0) === Number.MAX_SAFE_INTEGER ? undefined : bound;
}
