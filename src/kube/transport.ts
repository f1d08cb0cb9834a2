import type { KubeObject } from './kinds.ts';

export interface Request {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly body?: unknown;
  readonly contentType?: string;
  /** In seconds: for the whole answer, retries included. For a watch, the longest silence. */
  readonly timeout?: number;
  /** A longer answer is broken off with an `AnswerTooLongError`. In characters. */
  readonly longestAnswer?: number;
  /** Does not queue behind other requests. */
  readonly urgent?: boolean;
  /** Called at the last moment before each attempt, which it may stop by throwing. */
  readonly beforeSend?: () => void;
}

/** What proves who we are: a header, a client certificate, or both. */
export interface Credential {
  readonly authorization?: string;
  readonly cert?: string;
  readonly key?: string;
  /** In milliseconds since 1970. Unset, it is kept until the server refuses it. */
  readonly expires?: number;
}

export interface WatchEvent<T = KubeObject> {
  readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  readonly object: T;
}

/** All traffic to an API server passes through here. */
export interface Transport {
  /** Resolves with the parsed answer. Rejects with an `ApiError` or a `ConnectionError`. */
  send(request: Request): Promise<unknown>;
  /** Resolves when the server ends the stream, and rejects when it breaks or `signal` aborts. */
  watch(request: Request, onEvent: (event: WatchEvent) => void, signal: AbortSignal): Promise<void>;
}

/** The namespace and the kind of object that a request's path names. */
export function targetOf({ path }: Request): { namespace?: string; resource?: string } {
  const [, namespace, resource] = /\/namespaces\/([^/]+)\/([^/]+)/.exec(path) ?? [];
  return { namespace, resource };
}
