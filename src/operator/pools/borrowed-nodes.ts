import type { InstancePool } from '../../api/instance-pool.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';
import { canUse } from '../../providers/existing.ts';

/** Long enough for the pod of a task that was just started to show on its node. */
const GRACE: Seconds = 30;

interface Loan {
  readonly pool: string;
  readonly uid: string;
  /** Since when the pool has had no use for the node. It takes no new task from then on. */
  idleSince?: Seconds;
}

export interface LoanEvents {
  hasTasks(node: string): boolean;
  borrowed(node: Node, pool: string): void;
  returned(node: string): void;
  /** The node has become fit, or unfit, for new tasks. */
  changed(node: string): void;
}

/** Which existing node serves which pool: one pool for a node, at most `maxNodes` for a pool. */
export class BorrowedNodes {
  private readonly loans = new Map<string, Loan>();

  constructor(private readonly events: LoanEvents) {}

  /** The pool that may start tasks on this node, if any. */
  userOf(node: string): string | undefined {
    const loan = this.loans.get(node);
    return loan?.idleSince === undefined ? loan?.pool : undefined;
  }

  has(node: string): boolean {
    return this.loans.has(node);
  }

  /** The pool's nodes, with those that only finish their tasks. */
  nodesOf(pool: string): string[] {
    return [...this.loans].filter(([, loan]) => loan.pool === pool).map(([node]) => node);
  }

  /** Brings one pool's loans into line with the nodes. Without `pool`, it is being emptied. */
  review(name: string, pool: InstancePool | undefined, nodes: readonly Node[], now: Seconds): void {
    const settings = pool?.spec.provider.existing;
    const present = new Map(nodes.map((node) => [node.metadata.name, node]));
    const usable = nodes.filter((node) => settings && canUse(settings, node));
    const wanted = new Set(this.rank(name, usable).slice(0, pool?.spec.maxNodes));

    for (const [nodeName, loan] of this.loans) {
      if (loan.pool !== name) continue;
      const node = present.get(nodeName);
      if (node?.metadata.uid !== loan.uid) this.giveBack(nodeName);
      else if (wanted.has(node)) this.setIdle(nodeName, loan, undefined);
      else this.phaseOut(nodeName, loan, now);
    }
    for (const node of wanted) {
      if (!this.loans.has(node.metadata.name)) this.borrow(node, name);
    }
  }

  /** After a restart, tasks may be running on a node that has been cordoned since. */
  adopt(node: Node, pool: string): void {
    if (!this.loans.has(node.metadata.name)) this.borrow(node, pool);
  }

  /** Nodes already in use come first, so that the choice is steady. */
  private rank(pool: string, nodes: readonly Node[]): Node[] {
    const standing = ({ metadata: { name } }: Node): number =>
      Number(this.userOf(name) === pool) + Number(this.events.hasTasks(name));
    return nodes
      .filter(({ metadata }) => (this.loans.get(metadata.name)?.pool ?? pool) === pool)
      .sort((a, b) => standing(b) - standing(a) || a.metadata.name.localeCompare(b.metadata.name));
  }

  private borrow(node: Node, pool: string): void {
    this.loans.set(node.metadata.name, { pool, uid: node.metadata.uid });
    this.events.borrowed(node, pool);
  }

  private phaseOut(node: string, loan: Loan, now: Seconds): void {
    const idleSince = loan.idleSince ?? now;
    this.setIdle(node, loan, idleSince);
    if (now - idleSince >= GRACE && !this.events.hasTasks(node)) this.giveBack(node);
  }

  private setIdle(node: string, loan: Loan, since: Seconds | undefined): void {
    if (loan.idleSince === since) return;
    loan.idleSince = since;
    this.events.changed(node);
  }

  private giveBack(node: string): void {
    this.loans.delete(node);
    this.events.returned(node);
  }
}
