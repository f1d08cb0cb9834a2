import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Failure } from '../../ui/protocol.ts';
import type { PageFile } from './page-files.ts';
import { asRefusal, Refusal } from './refusal.ts';

const LOOPBACK = '127.0.0.1';
const LARGEST_BODY = 2 ** 20;

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

const HEADERS = {
  'content-security-policy': POLICY.join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** Takes the query of a GET or the body of a POST, and returns what is sent as JSON. */
export type Route = (input: unknown) => Promise<unknown>;

export interface Site {
  readonly files: ReadonlyMap<string, PageFile>;
  /** By method and path, as in `GET api/jobs`. */
  readonly routes: ReadonlyMap<string, Route>;
}

export interface Listening {
  /** The token is the path's first step. A cookie would go to every other port of the host too. */
  readonly address: string;
  /** Leads to `address` once. It is for a browser's command line, which other users can read. */
  readonly singleUseAddress: string;
  close(): void;
}

interface Reply {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: string | Buffer;
}

export async function listen(site: Site, wantedPort: number): Promise<Listening> {
  const server = createServer().listen(wantedPort, LOOPBACK);
  await once(server, 'listening').catch((cause: unknown) => {
    if ((cause as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw cause;
    throw new Error(`port ${wantedPort} is in use: choose another, or leave --port out`, { cause });
  });
  const { port } = server.address() as AddressInfo;
  const token = newSecret();
  let ticket = newSecret();

  async function replyTo(request: IncomingMessage): Promise<Reply> {
    requireOwnOrigin(request, port);
    const { pathname, searchParams } = new URL(request.url ?? '', `http://${LOOPBACK}`);
    const [, secret = '', ...steps] = pathname.split('/');
    const toPage = { status: 303, headers: { location: `/${token}/` } };
    if (isSame(secret, ticket)) {
      ticket = newSecret();
      return toPage;
    }
    if (!isSame(secret, token)) {
      throw new Refusal(401, 'Open the whole address that "pjob ui" printed when it last started.');
    }
    return steps.length === 0 ? toPage : serve(site, request, steps.join('/'), searchParams);
  }

  server.on('request', (request, response) => {
    void replyTo(request)
      .catch((error: unknown) => failure(error, request))
      .then(({ status, headers, body }) =>
        response.writeHead(status, { ...HEADERS, ...headers }).end(body),
      );
  });
  return {
    address: `http://${LOOPBACK}:${port}/${token}/`,
    singleUseAddress: `http://${LOOPBACK}:${port}/${ticket}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Another site can point its own name at loopback, or have the browser send a request here. */
function requireOwnOrigin({ headers: { host = '', origin } }: IncomingMessage, port: number): void {
  const hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  if (!hosts.includes(host)) throw new Refusal(403, `Only ${hosts.join(' and ')} are served.`);
  if (origin !== undefined && origin !== `http://${host}`) {
    throw new Refusal(403, 'Requests from other sites are refused.');
  }
}

async function serve(
  { files, routes }: Site,
  request: IncomingMessage,
  path: string,
  query: URLSearchParams,
): Promise<Reply> {
  const { method = '' } = request;
  const file = method === 'GET' ? files.get(path) : undefined;
  if (file) return { status: 200, headers: contentType(file.type), body: file.content };
  const route = routes.get(`${method} ${path}`);
  if (!route) throw new Refusal(404, 'There is nothing at this address.');
  const input = method === 'GET' ? Object.fromEntries(query) : await bodyOf(request);
  return json(200, await route(input));
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  // All is read, or the browser would report a broken connection in place of our answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= LARGEST_BODY) chunks.push(chunk);
  }
  if (size > LARGEST_BODY) throw new Refusal(413, 'The manifest is larger than 1 MiB.');
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new Refusal(400, 'The request is not JSON.');
  }
}

function failure(error: unknown, { headers }: IncomingMessage): Reply {
  const { status, message } = asRefusal(error);
  const isForPerson = headers.accept?.includes('text/html');
  if (isForPerson) return { status, headers: contentType('text/plain'), body: message };
  return json(status, { message, forbidden: status === 403 } satisfies Failure);
}

function json(status: number, data: unknown): Reply {
  return { status, headers: contentType('application/json'), body: JSON.stringify(data) };
}

function contentType(type: string): OutgoingHttpHeaders {
  return { 'content-type': `${type}; charset=utf-8` };
}

function newSecret(): string {
  return randomBytes(16).toString('hex');
}

function isSame(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}
