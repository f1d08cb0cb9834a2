import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError } from '../../../src/kube/errors.ts';
import { Random } from '../../../src/simulator/random.ts';

/** What can happen at a write: a crash just before it, a crash just after it, or a lost reply. */
const FAULTS = ['before', 'after', 'lost'];

/** Names a write by what it means, and not by which object it is for or when it comes. */
export function kindOfWrite({ method, path, query, body }) {
  const [, resource, sub = ''] =
    /\/(paralleljobs|rentals|accountingperiods|instancepools|pods|nodes)(?:\/[^/]+(\/status)?)?$/.exec(
      path,
    ) ?? [];
  if (method === 'GET' || query?.dryRun || !resource) return undefined;
  const { phase, booked, unbooked, receipts } = body?.status ?? {};
  const finalizers = method === 'PATCH' ? body.metadata?.finalizers : undefined;
  const marks = [phase, booked && 'booked', unbooked && 'charging', receipts && 'receipts'];
  if (finalizers) marks.push(finalizers.length > 0 ? 'hold' : 'free');
  return [method, resource + sub, ...marks].filter(Boolean).join(' ');
}

/**
 * Stands between the reconcilers and a real API server. Each kind of write meets each fault once,
 * in an order that the seed alone decides; watch events come late, and some come twice.
 */
export class Faults {
  /** Every write that the server carried out, with its reply, in order. */
  readonly writes = [];
  private readonly plans = new Map();
  private readonly inFlight = new Set();

  constructor(
    private readonly real,
    private readonly seed,
  ) {}

  /** The faults that have yet to strike these kinds of write. */
  outstanding(kinds) {
    return kinds.flatMap((kind) => this.planFor(kind).map((fault) => `${fault} ${kind}`));
  }

  /** A dead process's last requests still arrive. */
  async quiet() {
    await Promise.allSettled(this.inFlight);
  }

  transport(crash) {
    return {
      send: (request) => this.send(request, crash),
      watch: (request, onEvent, signal) => this.watch(request, onEvent, signal),
    };
  }

  private async send(request, crash) {
    const kind = kindOfWrite(request);
    if (!kind) return this.real.send(request);
    request.beforeSend?.();
    const plan = this.planFor(kind);
    const fault = plan.shift();
    if (fault === 'before') crash();
    else {
      const sending = this.real.send({ ...request, beforeSend: undefined });
      this.inFlight.add(sending);
      try {
        const reply = await sending;
        this.writes.push({ kind, request, reply: structuredClone(reply) });
        if (!fault) return reply;
      } catch (error) {
        if (fault) plan.unshift(fault);
        throw error;
      } finally {
        this.inFlight.delete(sending);
      }
      if (fault === 'after') crash();
    }
    throw new ConnectionError(`injected: ${fault} ${kind}`);
  }

  private async watch(request, onEvent, signal) {
    const random = this.randomFor(request.path);
    let delivered = Promise.resolve();
    const deliver = async (event) => {
      if (random.next() < 0.2) await sleep(random.next() * 150);
      if (random.next() < 0.3) onEvent(structuredClone(event));
      onEvent(event);
    };
    try {
      await this.real.watch(
        request,
        (event) => (delivered = delivered.then(() => deliver(event))),
        signal,
      );
    } finally {
      await delivered;
    }
  }

  private planFor(kind) {
    if (!this.plans.has(kind))
      this.plans.set(kind, this.randomFor(kind).sample(FAULTS, FAULTS.length));
    return this.plans.get(kind);
  }

  private randomFor(text) {
    return new Random(
      [...text].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) | 0, this.seed),
    );
  }
}
