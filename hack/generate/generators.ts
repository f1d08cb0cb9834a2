import { chartFiles } from '../chart/files.ts';
import { monitoringFiles } from '../dashboards/files.ts';
import { apiReference } from './api-reference.ts';
import { cliReference } from './cli-reference.ts';
import { crds } from './crds.ts';
import type { Generator } from './generated-file.ts';
import { metricsReference } from './metrics-reference.ts';
import { reasonsReference } from './reasons-reference.ts';

export const GENERATORS: readonly Generator[] = [
  crds,
  chartFiles,
  monitoringFiles,
  apiReference,
  reasonsReference,
  metricsReference,
  cliReference,
];
