import { chartFiles } from '../chart/files.ts';
import { crds } from './crds.ts';
import type { Generator } from './generated-file.ts';

export const GENERATORS: readonly Generator[] = [crds, chartFiles];
