import type { Seconds } from '../model.ts';
import { isPrepaid, type PaidTime } from './paid-time.ts';
import type { ScheduledNode } from './scheduled-node.ts';
import { type Flow, Timeline } from './timeline.ts';

interface Flows {
  readonly idle: Flow[];
  readonly booked: Flow[];
}

/** The whole fleet's booked time, and its paid but idle time, each weighted by its worth. */
export class Usage {
  readonly idle: Timeline;
  readonly booked: Timeline;
  private readonly counted = new Map<ScheduledNode, Flows>();

  constructor(readonly step: Seconds) {
    this.idle = new Timeline(step);
    this.booked = new Timeline(step);
  }

  count(node: ScheduledNode, paid: PaidTime | undefined, now: Seconds): void {
    this.forget(node);
    const flows = flowsOf(node, paid, now);
    this.add(flows, 1);
    this.counted.set(node, flows);
  }

  forget(node: ScheduledNode): void {
    const flows = this.counted.get(node);
    if (flows) this.add(flows, -1);
    this.counted.delete(node);
  }

  private add(flows: Flows, sign: 1 | -1): void {
    for (const flow of flows.idle) this.idle.add(flow, sign);
    for (const flow of flows.booked) this.booked.add(flow, sign);
  }
}

function flowsOf(node: ScheduledNode, paid: PaidTime | undefined, now: Seconds): Flows {
  const { worth } = node.pool;
  const flows: Flows = { idle: [], booked: [] };
  for (const { start, end, load } of node.calendar.steps) {
    if (end <= now) continue;
    if (load > 0) flows.booked.push({ start, end, level: load * worth });
    if (isPrepaid(node.spec)) {
      // A prepaid pool counts as wholly idle for ever, so its nodes only subtract.
      if (load > 0) flows.idle.push({ start, end, level: -load * worth });
    } else if (paid !== undefined && load < 1) {
      const idle = { start: Math.max(start, paid.from), end: Math.min(end, paid.through) };
      if (idle.end > idle.start) flows.idle.push({ ...idle, level: (1 - load) * worth });
    }
  }
  return flows;
}
