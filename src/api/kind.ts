import { z } from 'zod';
import { objectMeta } from './metadata.ts';
import { API_VERSION } from './names.ts';

/** A column of `kubectl get`. Priority 1 shows only with `-o wide`. */
export interface Column {
  readonly name: string;
  readonly type: 'string' | 'integer' | 'number' | 'boolean' | 'date';
  readonly jsonPath: string;
  readonly priority?: 1;
}

/** All that is known about one kind: its CRD, its type and its checks come from this. */
export interface Kind<T> {
  readonly apiVersion: string;
  readonly kind: string;
  readonly plural: string;
  readonly shortNames?: readonly string[];
  readonly namespaced: boolean;
  readonly schema: z.ZodType<T>;
  readonly columns: readonly Column[];
}

interface Header<Name extends string> {
  apiVersion: z.ZodLiteral<typeof API_VERSION>;
  kind: z.ZodLiteral<Name>;
  metadata: typeof objectMeta;
}

/** The fields with which every object begins. */
export function header<Name extends string>(kind: Name): Header<Name> {
  const crd = { type: 'string' };
  return {
    apiVersion: z.literal(API_VERSION).meta({ crd }),
    kind: z.literal(kind).meta({ crd }),
    metadata: objectMeta,
  };
}

export const AGE: Column = { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' };
