import http from 'node:http';
import https from 'node:https';
import { TLSSocket } from 'node:tls';
import { urlToHttpOptions } from 'node:url';
import type { Credentials } from './credentials.ts';
import {
  AnswerTooLongError,
  ApiError,
  ConnectionError,
  isUnauthorized,
  messageOf,
  type Status,
  TimeoutError,
} from './errors.ts';
import { Limiter } from './limiter.ts';
import {
  type Credential,
  type Request,
  targetOf,
  type Transport,
  type WatchEvent,
} from './transport.ts';
import { monotonic, sleep } from './waiting.ts';

export interface HttpOptions {
  readonly server: URL;
  readonly agent: http.Agent;
  readonly credentials: Credentials;
  /** Sent with every request. */
  readonly headers: http.OutgoingHttpHeaders;
  /** The most requests in flight for one namespace, not counting watches and urgent ones. */
  readonly concurrency: number;
  /** For a request that sets none of its own, in seconds. */
  readonly timeout: number;
}

type StreamEvent = WatchEvent | { readonly type: 'ERROR'; readonly object: Status };

interface Answer {
  readonly response: http.IncomingMessage;
  readonly body: string;
}

/** Carries what `beforeSend` threw, which is no fault of the connection. */
class Withdrawal extends Error {}

/** JSON over kept-alive connections, with a deadline on everything. */
export class HttpTransport implements Transport {
  private readonly limiter: Limiter;
  private readonly address: http.RequestOptions;

  constructor(private readonly options: HttpOptions) {
    this.limiter = new Limiter(options.concurrency);
    const { protocol, hostname, port } = urlToHttpOptions(options.server);
    this.address = { protocol, hostname, port, agent: options.agent };
  }

  send(request: Request): Promise<unknown> {
    const send = (): Promise<unknown> =>
      this.authenticated((credential) => this.sendPatiently(request, credential));
    return request.urgent ? send() : this.limiter.run(send, targetOf(request).namespace);
  }

  watch(
    request: Request,
    onEvent: (event: WatchEvent) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const onLine = (line: string, isWhole: boolean): void => {
      if (line && isWhole) onEvent(parseEvent(line));
    };
    return this.authenticated((credential) => this.stream(request, credential, onLine, signal));
  }

  /** For an answer in plain text, such as a log. `timeout` is the longest silence. */
  readLines(request: Request, onLine: (line: string) => void): Promise<void> {
    return this.authenticated((credential) => this.stream(request, credential, onLine));
  }

  /** A request that got a 401 had no effect, so it is safe to repeat with a new credential. */
  private async authenticated<T>(attempt: (credential: Credential) => Promise<T>): Promise<T> {
    const { credentials } = this.options;
    const credential = await credentials.current();
    try {
      return await attempt(credential);
    } catch (error) {
      const replacement = isUnauthorized(error) && (await credentials.replace(credential));
      if (!replacement) throw error;
      return attempt(replacement);
    }
  }

  private async stream(
    request: Request,
    credential: Credential,
    onLine: (line: string, isWhole: boolean) => void,
    signal?: AbortSignal,
  ): Promise<void> {
    const silence = request.timeout ?? this.options.timeout;
    const call = this.open(request, credential, signal);
    const timer = giveUpAfter(call, silence);
    try {
      const response = await this.responseTo(call);
      if (!succeeded(response)) {
        const error = refusal({ response, body: await this.bodyOf(response) });
        await sleep(Math.min(retryAfter(response) ?? 0, silence), signal);
        throw error;
      }
      let partial = '';
      await this.read(response, (chunk) => {
        timer.refresh();
        const lines = (partial + chunk).split('\n');
        partial = lines.pop() ?? '';
        for (const line of lines) onLine(line, true);
      });
      if (partial) onLine(partial, false);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Keeps its place in the limiter while it waits: the server has asked for less traffic. */
  private async sendPatiently(request: Request, credential: Credential): Promise<unknown> {
    const deadline = monotonic() + (request.timeout ?? this.options.timeout);
    for (;;) {
      const call = this.open(request, credential);
      const answer = await this.exchange(call, deadline - monotonic(), request.longestAnswer);
      if (succeeded(answer.response)) return parseJson(answer.body);
      const wait = retryAfter(answer.response);
      if (wait === undefined || monotonic() + wait >= deadline) throw refusal(answer);
      await sleep(wait);
    }
  }

  private async exchange(
    call: http.ClientRequest,
    timeout: number,
    longest?: number,
  ): Promise<Answer> {
    const timer = giveUpAfter(call, timeout);
    try {
      const response = await this.responseTo(call);
      return { response, body: await this.bodyOf(response, longest) };
    } finally {
      clearTimeout(timer);
    }
  }

  private open(
    request: Request,
    { authorization, cert, key }: Credential,
    signal?: AbortSignal,
  ): http.ClientRequest {
    const { server, headers } = this.options;
    const body = request.body === undefined ? '' : JSON.stringify(request.body);
    const options: https.RequestOptions = {
      ...this.address,
      method: request.method,
      path: server.pathname.replace(/\/$/, '') + request.path + queryString(request.query),
      headers: {
        ...headers,
        ...(authorization && { Authorization: authorization }),
        Accept: 'application/json',
        'Content-Type': request.contentType ?? 'application/json',
        'Content-Length': Buffer.byteLength(body),
        'User-Agent': 'paralleljob-operator',
      },
      cert,
      key,
      signal,
    };
    const { beforeSend } = request;
    beforeSend?.();
    const call = (server.protocol === 'http:' ? http : https).request(options);
    if (!beforeSend) return call.end(body);
    // A new connection can take long, so the question is put again when nothing more can delay us.
    whenConnected(call, () => {
      try {
        beforeSend();
        call.end(body);
      } catch (cause) {
        call.destroy(new Withdrawal(messageOf(cause), { cause }));
      }
    });
    return call;
  }

  private responseTo(call: http.ClientRequest): Promise<http.IncomingMessage> {
    return new Promise((resolve, reject) => {
      call.on('response', resolve).on('error', (error) => reject(this.broken(error)));
    });
  }

  private async bodyOf(response: http.IncomingMessage, longest = Infinity): Promise<string> {
    let body = '';
    await this.read(response, (chunk) => {
      body += chunk;
      if (body.length > longest)
        throw new AnswerTooLongError(`the answer passes ${longest} characters`);
    });
    return body;
  }

  private read(response: http.IncomingMessage, onChunk: (chunk: string) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      response.setEncoding('utf8');
      response.on('end', resolve).on('error', (error) => reject(this.broken(error)));
      response.on('data', (chunk: string) => {
        try {
          onChunk(chunk);
        } catch (error) {
          reject(error instanceof Error ? error : new Error(messageOf(error)));
          response.destroy();
        }
      });
    });
  }

  private broken(cause: Error): Error {
    if (cause instanceof Withdrawal && cause.cause instanceof Error) return cause.cause;
    const message = `no answer from ${this.options.server.origin}: ${cause.message || cause.name}`;
    return new ConnectionError(message, { cause });
  }
}

function whenConnected(call: http.ClientRequest, then: () => void): void {
  call.once('socket', (socket) => {
    if (socket instanceof TLSSocket && !call.reusedSocket) socket.once('secureConnect', then);
    else if (socket.connecting) socket.once('connect', then);
    else then();
  });
}

function giveUpAfter(call: http.ClientRequest, seconds: number): NodeJS.Timeout {
  return setTimeout(
    () => {
      const error = new TimeoutError('timed out');
      call.destroy(error);
      // Node reports it only once the call has a socket, which a silent proxy never gives.
      if (!call.socket) call.emit('error', error);
    },
    Math.max(0, seconds) * 1000,
  );
}

function queryString(query: Request['query'] = {}): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

function succeeded({ statusCode = 0 }: http.IncomingMessage): boolean {
  return statusCode >= 200 && statusCode < 300;
}

/** The seconds after which the server invites the same request again, if it does. */
function retryAfter({ statusCode = 0, headers }: http.IncomingMessage): number | undefined {
  if (statusCode !== 429 && statusCode < 500) return undefined;
  const seconds = Number(headers['retry-after']);
  return seconds >= 0 ? Math.max(seconds, 0.05) : undefined;
}

function refusal({ response, body }: Answer): ApiError {
  const code = response.statusCode ?? 0;
  try {
    return new ApiError({ ...(JSON.parse(body) as Partial<Status>), code });
  } catch {
    // A proxy in between answers in plain text.
    return new ApiError({ code, message: body.trim().slice(0, 200) });
  }
}

function parseEvent(line: string): WatchEvent {
  const event = parseJson(line) as StreamEvent;
  if (event.type === 'ERROR') throw new ApiError(event.object);
  return event;
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new ConnectionError('the answer is not JSON: is the address that of an API server?');
  }
}
