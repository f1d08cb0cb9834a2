import type { InstancePool } from '../../api/instance-pool.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';
import { canUse } from '../../providers/existing.ts';

/** Long enough for the pod of a task that was just started to show on its node. */
const GRACE: Seconds = 30;

interface Assignment {
  readonly pool: string;
  readonly uid: string;
  /** Since when the pool has had no use for the node. It takes no new task from then on. */
  idleSince?: Seconds;
}

export interface AssignmentEvents {
  hasTasks(node: string): boolean;
  assigned(node: Node, pool: string): void;
  unassigned(node: string): void;
  /** The node has become fit, or unfit, for new tasks. */
  changed(node: string): void;
}

/** Which existing node serves which pool: one pool for a node, at most `maxNodes` for a pool. */
export class ExistingNodes {
  private readonly assignments = new Map<string, Assignment>();

  constructor(private readonly events: AssignmentEvents) {}

  /** The pool that may start tasks on this node, if any. */
  userOf(node: string): string | undefined {
    const assignment = this.assignments.get(node);
    return assignment?.idleSince === undefined ? assignment?.pool : undefined;
  }

  has(node: string): boolean {
    return this.assignments.has(node);
  }

  /** The pool's nodes, with those that only finish their tasks. */
  nodesOf(pool: string): string[] {
    return [...this.assignments]
      .filter(([, assignment]) => assignment.pool === pool)
      .map(([node]) => node);
  }

  /** Brings one pool's assignments into line with the nodes. Without `pool`, it is being emptied. */
  review(name: string, pool: InstancePool | undefined, nodes: readonly Node[], now: Seconds): void {
    const settings = pool?.spec.provider.existing;
    const present = new Map(nodes.map((node) => [node.metadata.name, node]));
    const usable = nodes.filter((node) => settings && canUse(settings, node));
    const wanted = new Set(this.rank(name, usable).slice(0, pool?.spec.maxNodes));

    for (const [nodeName, assignment] of this.assignments) {
      if (assignment.pool !== name) continue;
      const node = present.get(nodeName);
      if (node?.metadata.uid !== assignment.uid) this.unassign(nodeName);
      else if (wanted.has(node)) this.setIdle(nodeName, assignment, undefined);
      else this.phaseOut(nodeName, assignment, now);
    }
    for (const node of wanted) {
      if (!this.assignments.has(node.metadata.name)) this.assign(node, name);
    }
  }

  /** After a restart, tasks may be running on a node that has been cordoned since. */
  takeOver(node: Node, pool: string): void {
    if (!this.assignments.has(node.metadata.name)) this.assign(node, pool);
  }

  /** Nodes already in use come first, so that the choice is steady. */
  private rank(pool: string, nodes: readonly Node[]): Node[] {
    const standing = ({ metadata: { name } }: Node): number =>
      Number(this.userOf(name) === pool) + Number(this.events.hasTasks(name));
    return nodes
      .filter(({ metadata }) => (this.assignments.get(metadata.name)?.pool ?? pool) === pool)
      .sort((a, b) => standing(b) - standing(a) || a.metadata.name.localeCompare(b.metadata.name));
  }

  private assign(node: Node, pool: string): void {
    this.assignments.set(node.metadata.name, { pool, uid: node.metadata.uid });
    this.events.assigned(node, pool);
  }

  private phaseOut(node: string, assignment: Assignment, now: Seconds): void {
    const idleSince = assignment.idleSince ?? now;
    this.setIdle(node, assignment, idleSince);
    if (now - idleSince >= GRACE && !this.events.hasTasks(node)) this.unassign(node);
  }

  private setIdle(node: string, assignment: Assignment, since: Seconds | undefined): void {
    if (assignment.idleSince === since) return;
    assignment.idleSince = since;
    this.events.changed(node);
  }

  private unassign(node: string): void {
    this.assignments.delete(node);
    this.events.unassigned(node);
  }
}
