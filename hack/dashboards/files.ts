import { stringify } from 'yaml';
import type { GeneratedFile } from '../generate/generated-file.ts';
import { ALERTS } from './alerts.ts';
import { business } from './business.ts';
import { operations } from './operations.ts';
import { buildDashboard } from './panels.ts';

const FILES = 'charts/paralleljob-operator/files';

export function monitoringFiles(): GeneratedFile[] {
  const rules = stringify({ groups: [{ name: 'paralleljob', rules: ALERTS }] }, { lineWidth: 0 });
  return [
    ...[business, operations].map((board) => ({
      path: `${FILES}/dashboards/${board.uid}.json`,
      content: `${JSON.stringify(buildDashboard(board), undefined, 2)}\n`,
    })),
    {
      path: `${FILES}/alerts.yaml`,
      content: `# Generated from hack/dashboards by \`npm run generate\`.\n${rules}`,
    },
  ];
}
