import {
  countIndexes,
  formatIndexRanges,
  type IndexRanges,
  parseIndexRanges,
} from '../../api/index-ranges.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import type { Pod } from '../../kube/kinds.ts';

/** The annotations by which a pod says that it runs these indexes. */
export function indexAnnotations(indexes: IndexRanges): Record<string, string> {
  return {
    [ANNOTATIONS.taskIndexes]: formatIndexRanges(indexes),
    [ANNOTATIONS.taskCount]: String(countIndexes(indexes)),
  };
}

/** Unset for a pod without the runner. */
export function indexesOf({ metadata }: Pick<Pod, 'metadata'>): IndexRanges | undefined {
  try {
    const indexes = parseIndexRanges(metadata.annotations?.[ANNOTATIONS.taskIndexes]);
    return indexes.length > 0 ? indexes : undefined;
  } catch {
    // Anyone who may edit the pod can spoil the annotation, and that must stop nothing.
    return undefined;
  }
}
