import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { listen } from './server.ts';

let server;
let calls;

const site = {
  files: new Map([['', { type: 'text/html', content: Buffer.from('the page') }]]),
  routes: new Map([['POST api/jobs', async (input) => calls.push(input)]]),
};

beforeEach(async () => {
  calls = [];
  server = await listen(site, 0);
});
afterEach(() => server.close());

async function ask(path, { body = undefined, headers = {} } = {}) {
  const method = body === undefined ? 'GET' : 'POST';
  const sent = request(new URL(path, server.address), { method, headers }).end(body);
  const [response] = await once(sent, 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

describe("the page's server", () => {
  it('listens on loopback, and has a new token for each run', async () => {
    const other = await listen(site, 0);
    other.close();
    expect(server.address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
    expect(new URL(other.address).pathname).not.toBe(new URL(server.address).pathname);
  });

  it('serves the page under a policy that allows nothing inline or foreign', async () => {
    const { body, headers } = await ask('');
    expect(body).toBe('the page');
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|:/);
  });

  it.each(['/', '/api/jobs', `/${'0'.repeat(32)}/api/jobs`])(
    'serves nothing at %s, without the token',
    async (path) => {
      expect(await ask(path)).toMatchObject({ status: 401 });
      expect(await ask(path, { body: '{}' })).toMatchObject({ status: 401 });
      expect(calls).toEqual([]);
    },
  );

  it.each([{ host: 'other.example' }, { origin: 'http://other.example' }, { origin: 'null' }])(
    'refuses %j, even with the token',
    async (headers) => {
      expect(await ask('api/jobs', { body: '{}', headers })).toMatchObject({ status: 403 });
      expect(calls).toEqual([]);
    },
  );

  it("takes a request from the page's own origin", async () => {
    await ask('api/jobs', { body: '{"a":1}', headers: { origin: new URL(server.address).origin } });
    expect(calls).toEqual([{ a: 1 }]);
  });

  it("honours the browser's address only once", async () => {
    const { headers } = await ask(server.singleUseAddress);
    expect(headers.location).toBe(new URL(server.address).pathname);
    expect(await ask(server.singleUseAddress)).toMatchObject({ status: 401 });
  });

  it.each([
    [400, 'not JSON', '{'],
    [413, 'larger than 1 MiB', JSON.stringify('x'.repeat(2 ** 20))],
  ])('answers %i to a body that is %s', async (status, message, body) => {
    expect(await ask('api/jobs', { body })).toMatchObject({
      status,
      body: expect.stringContaining(message),
    });
  });

  it('says when the port is taken', async () => {
    const { port } = new URL(server.address);
    await expect(listen(site, Number(port))).rejects.toThrow(`port ${port} is in use`);
  });
});
