import { FINALIZER, LABELS } from '../../api/names.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { isAlreadyExists, messageOf } from '../../kube/errors.ts';
import { NODES } from '../../kube/kinds.ts';
import { PurchaseError } from '../../providers/provider.ts';
import type { Providers } from '../../providers/providers.ts';
import { OutOfDateError, type Context } from '../context.ts';
import { RENTALS } from '../kinds.ts';
import { StoredObject } from '../stored-object.ts';
import type { World } from '../world.ts';
import type { Accounts } from './accounts.ts';
import { endingOf, failureOf, provesNoMachine } from './endings.ts';
import { cordon, isClear } from './last-check.ts';
import { bootPoll, POLL, REVISIT } from './polling.ts';
import { orderOf, statusOf, type ReleaseReason, type RentedNode } from './rented-node.ts';

export interface LifecycleParts {
  readonly world: World;
  readonly providers: Providers;
  readonly accounts: Accounts;
  readonly hasTasks: (node: string) => boolean;
  /** Stores the results of the tasks that ran on a node. */
  readonly recordResults: (node: string) => Promise<void>;
}

/** The steps from a purchase to a release. Each may be repeated, and says when to look again. */
export class Lifecycle {
  constructor(
    private readonly context: Context,
    private readonly parts: LifecycleParts,
  ) {}

  async step(node: RentedNode): Promise<Seconds> {
    node.stored ??= await this.create(node);
    const { phase } = statusOf(node);
    if (phase === 'Released') return Infinity;
    if (node.ending || phase === 'Releasing') return this.release(node);
    if (node.isDeleted || node.stored.gone || !this.parts.world.pools.get(node.spec.pool)) {
      return this.drain(node);
    }
    if (phase === 'Ready') return this.supervise(node);
    return node.mayOrder ? this.order(node) : this.awaitNode(node);
  }

  private async create({ name, spec }: RentedNode): Promise<NonNullable<RentedNode['stored']>> {
    const { client } = this.context;
    const metadata = { name, labels: { [LABELS.pool]: spec.pool }, finalizers: [FINALIZER] };
    const object = await client.create(RENTALS, { metadata, spec }).catch((error: unknown) => {
      if (isAlreadyExists(error)) return client.get(RENTALS, { name });
      throw error;
    });
    if (object.status) throw new OutOfDateError(`someone else has taken over Rental ${name}`);
    return new StoredObject(this.context, RENTALS, object);
  }

  private async order(node: RentedNode): Promise<Seconds> {
    const isRetry = node.wasOrdered === true;
    node.wasOrdered = true;
    try {
      // If only the reply was lost, the node may have gone again, and must not be bought anew.
      if (!node.knownNode) await this.parts.providers.rent(orderOf(node));
      node.isConfirmed = true;
      node.knownNode ??= this.parts.providers.nodeNameOf(orderOf(node));
    } catch (error) {
      if (error instanceof PurchaseError || this.isLate(node)) {
        const reason = failureOf(node.knownNode, {
          isCertain: provesNoMachine(error, { isRetry }),
        });
        return this.giveUp(node, reason, messageOf(error));
      }
      this.context.metrics.count('provider_errors_total', {
        pool: node.spec.pool,
        reason: 'RequestFailed',
      });
      throw error;
    }
    node.mayOrder = false;
    this.context.log.info('node ordered', { rental: node.name, pool: node.spec.pool });
    await this.parts.accounts.save(node, { phase: 'Starting', node: node.knownNode });
    return 0;
  }

  private async awaitNode(node: RentedNode): Promise<Seconds> {
    const { accounts, providers } = this.parts;
    const {
      state,
      nodeName = statusOf(node).node ?? node.knownNode,
      detail,
    } = await providers.observe(orderOf(node));
    if (state !== 'gone') node.isConfirmed = true;
    if (state === 'joined' && nodeName) return this.welcome(node, nodeName);
    if (state === 'gone' || state === 'leaving') {
      const reason = failureOf(nodeName, { isCertain: node.isConfirmed });
      return this.giveUp(node, reason, detail ?? 'The provider holds no such machine.');
    }
    if (this.isLate(node)) {
      const waited = formatDuration(Math.round(this.age(node)));
      return this.giveUp(
        node,
        'NodeNeverJoined',
        `No ready node after ${waited}. ${detail ?? ''}`.trim(),
      );
    }
    const status = statusOf(node);
    if (!status.phase || status.node !== nodeName)
      await accounts.save(node, { phase: 'Starting', node: nodeName });
    return bootPoll(this.age(node), orderOf(node).startupTime);
  }

  /** The node's name is stored before any task goes there: a restart finds their seats by it. */
  private async welcome(node: RentedNode, nodeName: string): Promise<Seconds> {
    const { client, engine, now, replan, log } = this.context;
    // The watch may lag behind the provider, and its older copy would say that there is no room.
    const joined = await client.find(NODES, { name: nodeName });
    if (joined) this.parts.world.caches.nodes.remember(joined);
    await this.parts.accounts.save(node, {
      phase: 'Ready',
      node: nodeName,
      readyAt: toTimestamp(now()),
    });
    if (node.ending) return 0;
    this.parts.world.sites.add(node.name, nodeName, node.spec.pool);
    engine.nodeReady(node.name, now());
    replan();
    log.info('node ready', { rental: node.name, pool: node.spec.pool, node: nodeName });
    return REVISIT;
  }

  private async supervise(node: RentedNode): Promise<Seconds> {
    const { state, detail } = await this.parts.providers.observe(orderOf(node));
    if (state === 'joined') {
      node.unwellSince = undefined;
      return REVISIT;
    }
    if (state !== 'starting')
      return this.giveUp(node, 'NodeLost', detail ?? 'The node was taken away.');
    const { nodeNotReady } = this.context.settings().timeouts;
    node.unwellSince ??= this.context.now();
    if (this.context.now() - node.unwellSince < nodeNotReady) return POLL;
    const message = `The node was unusable for ${formatDuration(nodeNotReady)}. ${detail ?? ''}`;
    return this.giveUp(node, 'NodeLost', message.trim());
  }

  /** Its Rental or its pool has been deleted: it takes nothing new, and goes once it is idle. */
  private async drain(node: RentedNode): Promise<Seconds> {
    if (this.parts.hasTasks(node.name)) {
      const { state } = await this.parts.providers.observe(orderOf(node));
      if (state !== 'joined') return this.supervise(node);
      this.context.engine.setRoom(node.name, {});
      await cordon(this.context, this.parts.world.caches.nodes, node);
      return POLL;
    }
    return this.giveUp(node, 'Deleted', 'The Rental, or its pool, was deleted.');
  }

  /** The work moves at once, but the node counts against its pool's cap until it has gone. */
  private giveUp(node: RentedNode, reason: ReleaseReason, message: string): Seconds {
    const { engine, events, log, metrics, replan } = this.context;
    const { name, spec, stored } = node;
    const now = this.context.now();
    // A Rental that a crash left before its purchase says nothing against the pool.
    const wasOrdered = node.wasOrdered ?? statusOf(node).phase !== undefined;
    node.ending = { reason, message };
    if (wasOrdered && reason !== 'Deleted' && reason !== 'NodeLost')
      engine.purchaseFailed(name, now);
    else engine.nodeGone(name, now);
    this.parts.world.sites.remove(name);
    if (this.parts.world.pools.get(spec.pool)) {
      engine.addNode(
        { id: name, pool: spec.pool, rentedAt: now - this.age(node), state: 'releasing' },
        now,
      );
    }
    replan();
    if (reason === 'Deleted' || !wasOrdered || !stored) return 0;
    metrics.count('provider_errors_total', { pool: spec.pool, reason });
    events.warning(RENTALS, stored, reason, message);
    log.warn('node given up', { rental: name, pool: spec.pool, reason, detail: message });
    return 0;
  }

  private async release(node: RentedNode): Promise<Seconds> {
    const { accounts, providers, recordResults, world } = this.parts;
    const { engine, now, replan, log } = this.context;
    if (statusOf(node).phase !== 'Releasing') {
      await recordResults(node.name);
      await accounts.save(node, {
        phase: 'Releasing',
        releasingAt: toTimestamp(now()),
        ...endingOf(node),
      });
    }
    node.isCleared ||= await isClear(this.context, world.caches.nodes, node);
    if (!node.isCleared) return POLL;
    await providers.release(orderOf(node));
    if ((await providers.observe(orderOf(node))).state !== 'gone') return POLL;
    await accounts.save(node, { phase: 'Released', releasedAt: toTimestamp(now()) });
    engine.nodeGone(node.name, now());
    world.sites.remove(node.name);
    replan();
    const { reason, cost } = statusOf(node);
    log.info('node released', { rental: node.name, pool: node.spec.pool, reason, cost });
    return Infinity;
  }

  private isLate(node: RentedNode): boolean {
    return this.age(node) > orderOf(node).startupTime + this.context.settings().timeouts.nodeJoin;
  }

  private age({ spec }: RentedNode): Seconds {
    return Math.max(0, this.context.now() - parseTimestamp(spec.rentedAt));
  }
}
