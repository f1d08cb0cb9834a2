import type { Seconds } from '../model.ts';
import type { Berth } from './berth.ts';
import { isPrepaid, type Term } from './term.ts';
import { type Flow, Timeline } from './timeline.ts';

interface Flows {
  readonly idle: Flow[];
  readonly booked: Flow[];
}

/** The whole fleet's booked time, and its paid but idle time, each weighted by its worth. */
export class Outlook {
  readonly idle: Timeline;
  readonly booked: Timeline;
  private readonly counted = new Map<Berth, Flows>();

  constructor(readonly step: Seconds) {
    this.idle = new Timeline(step);
    this.booked = new Timeline(step);
  }

  count(berth: Berth, term: Term | undefined, now: Seconds): void {
    this.forget(berth);
    const flows = flowsOf(berth, term, now);
    this.add(flows, 1);
    this.counted.set(berth, flows);
  }

  forget(berth: Berth): void {
    const flows = this.counted.get(berth);
    if (flows) this.add(flows, -1);
    this.counted.delete(berth);
  }

  private add(flows: Flows, sign: 1 | -1): void {
    for (const flow of flows.idle) this.idle.add(flow, sign);
    for (const flow of flows.booked) this.booked.add(flow, sign);
  }
}

function flowsOf(berth: Berth, term: Term | undefined, now: Seconds): Flows {
  const { worth } = berth.stock;
  const flows: Flows = { idle: [], booked: [] };
  for (const { start, end, load } of berth.calendar.steps) {
    if (end <= now) continue;
    if (load > 0) flows.booked.push({ start, end, level: load * worth });
    if (isPrepaid(berth.pool)) {
      // A prepaid pool counts as wholly idle for ever, so its berths only subtract.
      if (load > 0) flows.idle.push({ start, end, level: -load * worth });
    } else if (term !== undefined && load < 1) {
      const paid = { start: Math.max(start, term.from), end: Math.min(end, term.through) };
      if (paid.end > paid.start) flows.idle.push({ ...paid, level: (1 - load) * worth });
    }
  }
  return flows;
}
