import type { z } from 'zod';

export const VALIDATIONS = 'x-kubernetes-validations';

/** One check, stated for the API server in CEL and for files in TypeScript. */
export interface Rule<T> {
  readonly cel: string;
  /** Unset for a rule about edits, which only the API server sees. */
  readonly holds?: (value: T) => boolean;
  readonly message: string;
  /** The field that is blamed, where the rule sits on its parent. */
  readonly field?: string;
}

export interface Validation {
  readonly rule: string;
  readonly message: string;
  readonly fieldPath?: string;
}

export function withRules<S extends z.ZodType>(schema: S, ...rules: Rule<z.output<S>>[]): S {
  const meta = schema.meta();
  const earlier = (meta?.[VALIDATIONS] ?? []) as Validation[];
  const checked = rules.reduce(
    (result, { holds, message, field }) =>
      holds
        ? result.refine(holds, { error: message, path: field?.split('.'), abort: true })
        : result,
    schema,
  );
  return checked.meta({ ...meta, [VALIDATIONS]: [...earlier, ...rules.map(toValidation)] });
}

function toValidation({ cel, message, field }: Rule<never>): Validation {
  return { rule: cel, message, ...(field && { fieldPath: `.${field}` }) };
}

/** Refuses any edit that changes, adds or removes a field of the object that it sits on. */
export function frozen(field: string, message: string): Rule<unknown> {
  const [now, before] = [`self.${field}`, `oldSelf.${field}`];
  return {
    cel: `has(${now}) ? has(${before}) && ${now} == ${before} : !has(${before})`,
    message,
    field,
  };
}

export function exactlyOneOf<T extends object>(...fields: (keyof T & string)[]): Rule<T> {
  return {
    cel: `[${fields.map((field) => `has(self.${field})`).join(', ')}].exists_one(set, set)`,
    holds: (value) => fields.filter((field) => value[field] !== undefined).length === 1,
    message: `set exactly one of ${fields.join(', ')}`,
  };
}

export function nameNoLongerThan(length: number): Rule<{ metadata: { name: string } }> {
  return {
    cel: `size(self.metadata.name) <= ${length}`,
    holds: ({ metadata }) => metadata.name.length <= length,
    message: `metadata.name must be at most ${length} characters long`,
  };
}

/** CEL for a duration's length in whole seconds. CEL's own `duration` knows no days. */
export function celSeconds(text: string): string {
  const days = `int(double(${text}.split('d')[0]) * 86400.0)`;
  const rest = `duration('0s' + ${text}.split('d')[1]).getSeconds()`;
  return `(${text}.contains('d') ? ${days} + ${rest} : duration(${text}).getSeconds())`;
}
