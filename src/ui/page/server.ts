import { useEffect, useState } from 'preact/hooks';
import type { Failure } from '../protocol.ts';

const POLL_MILLISECONDS = 1000;

export type Query = Readonly<Record<string, string | number | undefined>>;

/** What came of a request. Before the first answer, neither is set. */
export interface Result<T> {
  readonly data?: T;
  readonly failure?: Failure & { readonly unreachable?: true };
}

export function get<T>(path: string, query: Query = {}, signal?: AbortSignal): Promise<Result<T>> {
  return send(`api/${path}${queryString(query)}`, { signal });
}

export function post<T>(path: string, body: unknown): Promise<Result<T>> {
  return send(`api/${path}`, { method: 'POST', body: JSON.stringify(body) });
}

async function send<T>(url: string, request: RequestInit): Promise<Result<T>> {
  try {
    const response = await fetch(url, request);
    const body: unknown = await response.json();
    return response.ok ? { data: body as T } : { failure: body as Failure };
  } catch {
    return { failure: { message: '"pjob ui" does not answer.', unreachable: true } };
  }
}

export function queryString(query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const text = new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
  return text && `?${text}`;
}

/** Asks again and again while the tab is visible. The last data outlasts a lost connection. */
export function useLive<T>(path: string, query: Query = {}, patience = 120_000): Result<T> {
  const [result, setResult] = useState<Result<T>>({});
  useEffect(() => {
    let isWanted = true;
    let timer: number | undefined;
    async function poll(): Promise<void> {
      const next = await get<T>(path, query, AbortSignal.timeout(patience));
      if (!isWanted) return;
      setResult(({ data }) => (next.failure?.unreachable ? { ...next, data } : next));
      pollLater();
    }
    function pollLater(): void {
      timer = setTimeout(() => (document.hidden ? pollLater() : void poll()), POLL_MILLISECONDS);
    }
    void poll();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [path, queryString(query)]);
  return result;
}
