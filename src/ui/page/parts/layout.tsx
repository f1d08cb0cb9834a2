import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import type { JobState } from '../../protocol.ts';
import { clock, fromNow, money } from '../format.ts';
import { returnToDeparture } from '../location.ts';
import type { Result } from '../server.ts';

interface Titled {
  readonly title: string;
  readonly children?: ComponentChildren;
}

/** A view's heading, with controls beside it. It also names the browser's tab. */
export function Heading({ title, children }: Titled): VNode {
  useEffect(() => {
    document.title = `${title} · pjob`;
  }, [title]);
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children}
    </div>
  );
}

export function Card({ title, children }: Titled): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <h2 id={id}>{title}</h2>
      {children}
    </section>
  );
}

export function Empty({ title, children }: Titled): VNode {
  return (
    <div class="card empty">
      <h2>{title}</h2>
      <p class="muted">{children}</p>
    </div>
  );
}

/** Shows the data, or why there is none. */
export function Loaded<T>(props: { result: Result<T>; children: (data: T) => VNode }): VNode {
  const { data, failure } = props.result;
  useEffect(returnToDeparture, [data === undefined]);
  if (data !== undefined) return props.children(data);
  if (!failure) return <p class="muted">Loading…</p>;
  const title = failure.forbidden ? 'You may not see this' : 'This cannot be shown';
  return <Empty title={title}>{failure.message}</Empty>;
}

/** The advice that goes with a reason, in which backticks mark code. */
export function Remedy({ text }: { text: string | undefined }): VNode {
  const parts = text?.split('`') ?? [];
  return <p class="muted">{parts.map((part, i) => (i % 2 ? <code>{part}</code> : part))}</p>;
}

export function StateBadge({ state }: { state: JobState }): VNode {
  return (
    <span class="badge" data-state={state}>
      {state}
    </span>
  );
}

export type Figure = readonly [label: string, value: string, note?: string];

/** None if the time is not known. */
export function timeFigure(label: string, time: number | undefined): Figure[] {
  return time === undefined ? [] : [[label, clock(time), fromNow(time)]];
}

/** None if the amount is not known. */
export function moneyFigure(
  label: string,
  amount: number | undefined,
  currency?: string,
): Figure[] {
  return amount === undefined ? [] : [[label, money(amount, currency)]];
}

export function Figures({ of }: { of: readonly Figure[] }): VNode {
  return (
    <dl class="figures">
      {of.map(([label, value, note]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
          {note && <dd class="note">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** Each label by the name of its colour. */
export function Legend({ of }: { of: Readonly<Record<string, string>> }): VNode {
  return (
    <ul class="legend">
      {Object.entries(of).map(([fill, label]) => (
        <li>
          <i data-fill={fill} />
          {label}
        </li>
      ))}
    </ul>
  );
}
