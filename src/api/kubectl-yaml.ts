// YAML as kubectl reads it: `no` is false and `0400` is 256, as in 1.1, but `06:00` is text.

import { type Document, type ScalarTag, stringify, type Tags, visit } from 'yaml';

const TRUE = /^(y|Y|yes|Yes|YES|on|On|ON|true|True|TRUE)$/;
const FALSE = /^(n|N|no|No|NO|off|Off|OFF|false|False|FALSE)$/;
const INTEGER = /^([-+]_*)?(0_*[xob][\da-f_]+|\d[\d_]*)$/i;
const DECIMAL = /^([-+]_*)?(\d[\d_]*(\.[\d_]*)?|\.\d+(_\d+)*)(e_*[-+]?[\d_]+)?$/i;

/** What only looks like a number, such as the commit `12e4567`, stays text. */
function numberIn(text: string): number | string {
  const digits = text.replace(/^[-+]|_/g, '').replace(/^0(?=[0-7]+$)/, '0o');
  const size = Number(digits);
  if (!Number.isFinite(size)) return text;
  return text.startsWith('-') ? -size : size;
}

function scalar(name: string, test: RegExp, read: (text: string) => unknown): ScalarTag {
  return {
    tag: `tag:yaml.org,2002:${name}`,
    default: true,
    test,
    resolve: read,
    identify: (value) => typeof value === (name === 'bool' ? 'boolean' : 'number'),
    stringify: ({ source = '', value }) =>
      source && read(source) === value ? source : String(value),
  };
}

const SCALARS = [
  scalar('bool', new RegExp(`${TRUE.source}|${FALSE.source}`), (text) => TRUE.test(text)),
  scalar('int', INTEGER, numberIn),
  scalar('float', DECIMAL, numberIn),
  // JSON would turn these into null, and so leave their field unset. As text they are refused.
  scalar('float', /^[-+]?\.(inf|nan)$/i, String),
];

/** Options for the `yaml` library. A document that is written again keeps each scalar's spelling. */
export const KUBECTL_YAML = {
  merge: true,
  customTags: (usual: Tags): Tags => [...SCALARS, ...usual],
};

export function toKubectlYaml(value: unknown): string {
  return stringify(value, { ...KUBECTL_YAML, lineWidth: 0, aliasDuplicateObjects: false });
}

/** For kubectl, what `<<` brings in replaces the keys above it. The standard keeps those. */
export function letMergesOverride(document: Document): void {
  visit(document, {
    Scalar(_, key) {
      const merge = key.addToJSMap;
      if (!merge) return;
      key.addToJSMap = (context, map, source) => {
        const merged = new Map<string, unknown>();
        merge(context, merged, source);
        if (map instanceof Map) merged.forEach((value, name) => map.set(name, value));
        else Object.assign(map, Object.fromEntries(merged));
      };
    },
  });
}
