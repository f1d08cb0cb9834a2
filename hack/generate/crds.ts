import { crdName, crdYaml } from '../../src/api/crd.ts';
import { KINDS } from '../../src/api/kinds.ts';
import type { GeneratedFile } from './generated-file.ts';

export function crds(): GeneratedFile[] {
  return KINDS.map((kind) => ({
    path: `crds/${crdName(kind)}.yaml`,
    content: `# Generated from src/api by \`npm run generate\`.\n${crdYaml(kind)}`,
  }));
}
