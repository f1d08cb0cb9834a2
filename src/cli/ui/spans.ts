import { sum } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Span } from '../../ui/protocol.ts';

/** Where spans overlap, the use that comes first here is shown. */
const PRECEDENCE: readonly Span['use'][] = ['running', 'starting', 'planned', 'unknown', 'idle'];

/** Lays spans that may overlap into one line, cut to the window. */
export function flatten(spans: readonly Span[], window: { from: Seconds; until: Seconds }): Span[] {
  const edges = spans
    .map((span) => ({
      ...span,
      from: Math.max(span.from, window.from),
      until: Math.min(span.until, window.until),
    }))
    .filter(({ from, until }) => from < until)
    .flatMap((span) => [span.from, span.until].map((time) => ({ time, span })))
    .sort((a, b) => a.time - b.time);

  const line: Span[] = [];
  const open = new Set<Span>();
  let from = window.from;
  for (const { time, span } of edges) {
    const shown = time > from ? foremost([...open]) : undefined;
    if (shown) append(line, { ...shown, from, until: time });
    if (!open.delete(span)) open.add(span);
    from = time;
  }
  return line;
}

function foremost(spans: readonly Span[]): Omit<Span, 'from' | 'until'> | undefined {
  const use = PRECEDENCE.find((each) => spans.some((span) => span.use === each));
  const shown = spans.filter((span) => span.use === use);
  const jobs = new Set(shown.flatMap((span) => span.jobs));
  const load = Math.min(
    1,
    sum(shown, (span) => span.load ?? 0),
  );
  return use && { use, jobs: [...jobs].sort(), load: load || undefined };
}

function append(line: Span[], next: Span): void {
  const last = line.at(-1);
  const continues =
    last?.until === next.from &&
    last.use === next.use &&
    last.load === next.load &&
    last.jobs.join() === next.jobs.join();
  if (continues) line[line.length - 1] = { ...last, until: next.until };
  else line.push(next);
}
