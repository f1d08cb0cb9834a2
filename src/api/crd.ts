import { stringify } from 'yaml';
import type { Kind } from './kind.ts';
import { GROUP, VERSION } from './names.ts';
import { toOpenApi } from './open-api.ts';

export function crdName(kind: Kind<unknown>): string {
  return `${kind.plural}.${GROUP}`;
}

export function toCrd(kind: Kind<unknown>): object {
  const schema = toOpenApi(kind.schema);
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: crdName(kind) },
    spec: {
      group: GROUP,
      scope: kind.namespaced ? 'Namespaced' : 'Cluster',
      names: {
        kind: kind.kind,
        listKind: `${kind.kind}List`,
        plural: kind.plural,
        singular: kind.kind.toLowerCase(),
        shortNames: kind.shortNames,
        categories: ['pjob'],
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: schema.properties?.status && { status: {} },
          additionalPrinterColumns: kind.columns,
          schema: { openAPIV3Schema: schema },
        },
      ],
    },
  };
}

export function crdYaml(kind: Kind<unknown>): string {
  // Kubernetes reads YAML 1.1, in which more bare words are booleans.
  return stringify(toCrd(kind), { version: '1.1', aliasDuplicateObjects: false, lineWidth: 100 });
}
