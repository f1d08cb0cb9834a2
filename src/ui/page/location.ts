import { useEffect, useState } from 'preact/hooks';
import { type Query, queryString } from './server.ts';

/** The view and its settings are in the address, as in `#jobs?state=Failed`, so Back works. */
export interface Place {
  readonly view: string;
  readonly query: Readonly<Partial<Record<string, string>>>;
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const update = (): void => setPlace(currentPlace());
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return place;
}

function currentPlace(): Place {
  const [view, query] = location.hash.slice(1).split('?');
  return { view: view || 'jobs', query: Object.fromEntries(new URLSearchParams(query)) };
}

export function linkTo(view: string, query: Query = {}): string {
  return `#${view}${queryString(query)}`;
}

export function linkToJob({ namespace, name }: { namespace?: string; name?: string }): string {
  return linkTo('job', { namespace, name });
}

/** Changes settings of the current view, without a step in the history. A list starts anew. */
export function changeQuery(changes: Query): void {
  const { view, query } = currentPlace();
  history.replaceState(null, '', linkTo(view, { ...query, page: undefined, ...changes }));
  dispatchEvent(new HashChangeEvent('hashchange'));
}

/** Where the user stood in a view on following one of its links. It is kept in the view's step of the history. */
interface Departure {
  readonly link: string;
  readonly scrolled: number;
}

export function noteDeparture({ target }: MouseEvent): void {
  const link = (target as Element).closest('a')?.getAttribute('href');
  if (link) history.replaceState({ link, scrolled: scrollY } satisfies Departure, '');
}

/** After Back, the window and the keyboard go on from where they were. */
export function returnToDeparture(): void {
  const departure = history.state as Departure | null;
  if (!departure) return;
  const selector = `main a[href="${CSS.escape(departure.link)}"]`;
  document.querySelector<HTMLElement>(selector)?.focus({ preventScroll: true });
  scrollTo(0, departure.scrolled);
}
