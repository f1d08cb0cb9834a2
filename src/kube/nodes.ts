import { isTrue } from './conditions.ts';
import type { Node } from './kinds.ts';

export function isReady(node: Node): boolean {
  return isTrue(node.status?.conditions, 'Ready');
}
