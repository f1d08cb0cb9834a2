import { findCondition } from '../../src/api/conditions.ts';
import type { ParallelJob } from '../../src/api/parallel-job.ts';
import { hasEnded } from '../../src/api/parallel-job-status.ts';
import type { Rental } from '../../src/api/rental.ts';
import { clockTime } from './output.ts';

export type Subject = ParallelJob | Rental;

/** Turns successive listings of jobs and Rentals into lines of news, each told once. */
export class Narrator {
  private readonly told = new Set<string>();

  news(subjects: Subject[]): string[] {
    const lines: string[] = [];
    for (const subject of subjects) {
      const story = subject.kind === 'Rental' ? rentalStory(subject) : jobStory(subject);
      for (const [event, detail] of story) {
        const key = `${subject.metadata.uid ?? ''} ${event}`;
        if (this.told.has(key)) continue;
        this.told.add(key);
        lines.push(`${event.padEnd(10)} ${subject.metadata.name}: ${detail}`);
      }
    }
    return lines;
  }
}

export function isOver(subject: Subject): boolean {
  if (subject.kind === 'Rental') return subject.status?.phase === 'Released';
  return hasEnded(subject.status);
}

/** Everything that has happened so far, so that nothing is missed between two listings. */
type Story = [event: string, detail: string][];

function jobStory({ spec, status }: ParallelJob): Story {
  const story: Story = [];
  const answer = findCondition(status?.conditions, 'Accepted');
  if (status === undefined || answer === undefined) return story;

  if (status.promisedBy !== undefined) {
    const about = spec.value === undefined ? 'about ' : '';
    const amount = status.price?.toFixed(2);
    const price = amount === undefined ? '' : ` for ${about}${amount} ${status.currency ?? ''}`;
    const promise = `promised by ${clockTime(new Date(status.promisedBy))}${price}`;
    const finish = status.forecast?.finish;
    const expected = finish === undefined ? '' : `, expected by ${clockTime(new Date(finish))}`;
    story.push(['accepted', promise + expected]);
  } else {
    story.push([status.phase === 'Rejected' ? 'rejected' : 'pending', answer.message]);
  }
  if (status.startTime) story.push(['running', `${status.tasks ?? 0} tasks`]);
  for (const type of ['Complete', 'Failed'] as const) {
    const end = findCondition(status.conditions, type);
    if (end?.status === 'True' && status.phase !== 'Rejected') {
      story.push([type.toLowerCase(), end.message]);
    }
  }
  return story;
}

function rentalStory({ spec, status }: Rental): Story {
  const story: Story = [['rented', `a ${spec.pool} node at ${spec.pricePerHour} an hour`]];
  if (status?.phase === 'Released')
    story.push(['released', `it cost ${(status.cost ?? 0).toFixed(2)}`]);
  return story;
}
