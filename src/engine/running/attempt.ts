import type { Berth } from '../fleet/berth.ts';
import type { Booking } from '../fleet/calendar.ts';
import { addTo, freeSeats } from '../fleet/room.ts';
import type { Resources, Seconds } from '../model.ts';
import type { Batch } from './batch.ts';
import type { Lane } from './lane.ts';
import type { Run } from './run.ts';

/** One try at one task, from its start until it is reported ended. */
export class Attempt implements Booking {
  /** The lane that waits for it. */
  next: Lane | undefined;
  /** The lane that keeps its place, should its spot node be taken away. */
  coveredBy: Lane | undefined;
  /** When it should be over. */
  end: Seconds;
  hasOverrun = false;
  isEvicted = false;

  constructor(
    readonly run: Run,
    readonly batch: Batch,
    readonly index: number,
    readonly berth: Berth,
    readonly start: Seconds,
    end: Seconds,
  ) {
    this.end = end;
    run.attempts.set(index, this);
    berth.book(this);
  }

  get requests(): Resources {
    return this.run.job.requests;
  }

  get likelyEnd(): Seconds {
    return this.hasOverrun ? this.end : this.end - this.run.leeway(this.end - this.start);
  }

  /** The job's own estimate for it, with no margin. */
  get estimate(): Seconds {
    return this.batch.workOf(this.index) / this.run.speedOn(this.berth);
  }

  /** It will not be needing the place that was kept for it. */
  giveUpCover(): void {
    const lane = this.coveredBy;
    lane?.uncover(this);
    lane?.shorten(lane.after === this ? 'front' : 'back');
  }

  leave(): void {
    this.coveredBy?.uncover(this);
    this.next?.follow(undefined);
    this.run.attempts.delete(this.index);
    this.berth.cancel(this);
  }
}

export function attemptsOn(berth: Berth): Attempt[] {
  return [...berth.bookings].filter((booking) => booking instanceof Attempt);
}

/** Whether a task could start there now, whatever the bookings say: a late one keeps its seat. */
export function hasSeatNow(berth: Berth, requests: Resources): boolean {
  if (berth.node?.state !== 'ready') return false;
  const { room } = berth;
  const free = room.whole.slice();
  for (const booking of berth.bookings) {
    if (booking instanceof Attempt) addTo(free, room.needs(booking.requests), -1);
  }
  return freeSeats(free, room.needs(requests)) > 0;
}
