// HTTP's own failures, from a server that knows nothing of Kubernetes.
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectTo } from './connect.ts';
import { fenced, NotLeaderError } from './election.ts';
import { ApiError, ConnectionError, isTransient } from './errors.ts';

const GET = { method: 'GET', path: '/thing' } as const;
const never = new AbortController().signal;

async function serve(listener: RequestListener, { prefix = '', user = {}, ...limits } = {}) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const cluster = { server: `http://127.0.0.1:${server.address().port}${prefix}` };
  const connection = await connectTo({ cluster, user, namespace: 'default' }, limits);
  onTestFinished(() => {
    connection.close();
    server.close().closeAllConnections();
  });
  return connection.transport;
}

describe('a request', () => {
  test('reuses its connection', async () => {
    const ports = new Set();
    const transport = await serve((request, response) => {
      ports.add(request.socket.remotePort);
      response.end('{}');
    });
    for (let n = 0; n < 5; n++) await transport.send(GET);
    expect(ports.size).toBe(1);
  });

  test('keeps the server’s path prefix, encodes its query, and signs', async () => {
    const echo = ({ url, headers }, response) =>
      response.end(JSON.stringify([url, headers.authorization, headers['impersonate-user']]));
    const transport = await serve(echo, {
      prefix: '/k8s/c1/',
      user: { token: 't', impersonateUser: 'jo' },
    });

    const answer = await transport.send({
      ...GET,
      query: { labelSelector: 'a=b,c', none: undefined },
    });

    expect(answer).toEqual(['/k8s/c1/thing?labelSelector=a%3Db%2Cc', 'Bearer t', 'jo']);
  });

  test.each([
    ['is never answered', () => undefined],
    ['is answered in part', (_, response) => response.write('{"half":')],
    ['is cut off', (request) => request.socket.destroy()],
    ['is answered with a web page', (_, response) => response.end('<html>')],
  ])('fails with a ConnectionError if it %s', async (_, listener) => {
    const transport = await serve(listener, { timeout: 0.1 });
    await expect(transport.send(GET)).rejects.toThrow(ConnectionError);
  });

  test('waits as long as Retry-After says, and tries again', async () => {
    const times = [];
    const transport = await serve((_, response) => {
      if (times.push(performance.now()) === 1) response.writeHead(429, { 'Retry-After': '1' });
      response.end('"done"');
    });
    expect(await transport.send(GET)).toBe('done');
    expect(times[1] - times[0]).toBeGreaterThan(990);
  });

  test.each([
    [429, { 'Retry-After': '3600' }],
    [500, {}],
  ])('reports a %i at once if no retry is invited in time', async (code, headers) => {
    const listener = vi.fn((_, response) => response.writeHead(code, headers).end('busy\n'));
    const error = await (await serve(listener)).send(GET).catch((thrown) => thrown);

    expect(error).toMatchObject({ code, message: 'busy' });
    expect(isTransient(error)).toBe(true);
    expect(listener).toHaveBeenCalledTimes(1);
  });

  test('queues past the limit, unless it is urgent', async () => {
    const held = [];
    const hold = ({ url }, response) =>
      url === '/urgent' ? response.end('1') : held.push(response);
    const transport = await serve(hold, { concurrency: 2 });
    const sent = [1, 2, 3].map(() => transport.send(GET));
    await expect.poll(() => held.length, { timeout: 30_000 }).toBe(2);

    await transport.send({ ...GET, path: '/urgent', urgent: true });
    expect(held).toHaveLength(2);

    held.forEach((response) => response.end('1'));
    await expect.poll(() => held.length, { timeout: 30_000 }).toBe(3);
    held[2].end('1');
    expect(await Promise.all(sent)).toEqual([1, 1, 1]);
  });

  test('is not written if leadership ends while it queues', async () => {
    const election = { leads: true };
    const methods = [];
    const listener = ({ method }, response) => {
      methods.push(method);
      election.leads = false;
      response.end('{}');
    };
    const inner = fenced(await serve(listener, { concurrency: 1 }), { leads: true });
    const transport = fenced(inner, election);

    const [, write] = await Promise.allSettled([
      transport.send(GET),
      transport.send({ ...GET, method: 'DELETE' }),
    ]);
    await transport.send(GET);

    expect(write.reason).toBeInstanceOf(NotLeaderError);
    expect(methods).toEqual(['GET', 'GET']);
  });
});

describe('a watch', () => {
  test('joins events that are split in the middle of a character', async () => {
    const bytes = Buffer.from('{"type":"ADDED","object":"é"}\n{"type":"DELETED","object":"ü"}\n');
    const cut = bytes.indexOf('ü') + 1;
    let finish;
    const transport = await serve((_, response) => {
      response.write(bytes.subarray(0, cut));
      finish = () => response.writableEnded || response.end(bytes.subarray(cut));
    });
    const objects = [];

    await transport.watch(GET, ({ object }) => objects.push(object) && finish(), never);

    expect(objects).toEqual(['é', 'ü']);
  });

  test('gives up on silence', async () => {
    const transport = await serve((_, response) => response.flushHeaders());
    await expect(transport.watch({ ...GET, timeout: 0.1 }, vi.fn(), never)).rejects.toThrow(
      ConnectionError,
    );
  });

  test('turns an error in the stream into an ApiError', async () => {
    const transport = await serve((_, response) =>
      response.write('{"type":"ERROR","object":{"code":410}}\n'),
    );
    await expect(transport.watch(GET, vi.fn(), never)).rejects.toEqual(new ApiError({ code: 410 }));
  });
});
