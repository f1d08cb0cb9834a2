// Each way of reaching a real API server, which listens on IPv6. kubectl is the yardstick.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import tls from 'node:tls';
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../hack/tools/run.ts';
import { connect } from '../../src/kube/connect.ts';
import { ConnectionError } from '../../src/kube/errors.ts';
import { findTarget } from '../../src/kube/kubeconfig.ts';
import { pjobCommand, useCluster } from '../support/index.ts';
import { listen, startProxy } from '../support/proxies.ts';

const dir = mkdtempSync(join(tmpdir(), 'pjob-connecting-'));
const CERTIFICATE = join(dir, 'carol.crt');
const KEY = join(dir, 'carol.key');
const NEW_CERTIFICATE = 'req -x509 -nodes -newkey rsa:2048 -subj /CN=carol'.split(' ');
execFileSync('openssl', [...NEW_CERTIFICATE, '-out', CERTIFICATE, '-keyout', KEY], {
  stdio: 'pipe',
});

const cluster = useCluster({ ipv6: true, apiServerFlags: [`--client-ca-file=${CERTIFICATE}`] });

afterAll(() => rmSync(dir, { recursive: true }));
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const read = (file) => readFileSync(file, 'utf8');
const adminToken = () => findTarget({ kubeconfig: cluster.kubeconfig }).user.token;
const api = () => ({ host: '::1', port: cluster.addresses.apiPort });

function saved(content) {
  const file = join(dir, randomUUID());
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return file;
}

function kubeconfigWith({ user = { token: adminToken() }, ...fields }) {
  const own = { server: cluster.server, 'certificate-authority': cluster.files.serverCertificate };
  return saved({
    'current-context': 'test',
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    clusters: [{ name: 'test', cluster: { ...own, ...fields } }],
    users: [{ name: 'test', user }],
  });
}

/** Returns a function that asks the API server who we are. */
async function connectWith(kubeconfig, limits = { timeout: 120 }) {
  const connection = await connect({ kubeconfig, ...limits });
  onTestFinished(() => connection.close());
  const path = '/apis/authentication.k8s.io/v1/selfsubjectreviews';
  const review = { method: 'POST', path, body: {}, beforeSend: () => undefined };
  return async () => (await connection.transport.send(review)).status.userInfo;
}

async function expectSameAsKubectl(kubeconfig, username = 'admin') {
  const whoami = ['auth', 'whoami', `--kubeconfig=${kubeconfig}`, '--output=json'];
  const { userInfo } = JSON.parse(await cluster.kubectl(whoami)).status;
  expect(userInfo.username).toBe(username);
  expect(await (await connectWith(kubeconfig))()).toEqual(userInfo);
}

describe('the server’s certificate', () => {
  test('is accepted for an IPv6 address, even by a Node.js that matches none', async () => {
    vi.spyOn(tls, 'checkServerIdentity').mockReturnValue(new Error('no DNS name'));
    await expectSameAsKubectl(kubeconfigWith({}));
  });

  test.each(['::2', 'other.invalid'])('is refused for %s, which it does not name', async (name) => {
    const whoami = await connectWith(kubeconfigWith({ 'tls-server-name': name }));
    await expect(whoami()).rejects.toThrow("does not match certificate's altnames");
  });
});

describe('a user', () => {
  test('logs in with a client certificate', () =>
    expectSameAsKubectl(
      kubeconfigWith({ user: { 'client-certificate': 'carol.crt', 'client-key': 'carol.key' } }),
      'carol',
    ));

  test('acts as another, with a UID, groups and extras', () => {
    const extra = { 'example.com/team': ['a', 'b'] };
    const other = { as: 'jo', 'as-uid': '7', 'as-groups': ['x', 'y'], 'as-user-extra': extra };
    return expectSameAsKubectl(kubeconfigWith({ user: { token: adminToken(), ...other } }), 'jo');
  });

  test('has a token file read again as soon as its token is refused', async () => {
    const tokenFile = saved('revoked\n');
    const whoami = await connectWith(kubeconfigWith({ user: { tokenFile } }));
    await expect(whoami()).rejects.toMatchObject({ code: 401 });

    writeFileSync(tokenFile, `${adminToken()}\n`);
    expect(await whoami()).toMatchObject({ username: 'admin' });
  });
});

describe.each(['http', 'https', 'socks5'])('a proxy that speaks %s', (protocol) => {
  function start() {
    const { serverCertificate: file } = cluster.files;
    return startProxy(protocol, api(), {
      cert: read(file),
      key: read(file.replace(/crt$/, 'key')),
    });
  }

  test('is taken from proxy-url', async () => {
    const proxy = await start();
    await expectSameAsKubectl(kubeconfigWith({ 'proxy-url': proxy.url }));
    expect(proxy.destinations).toEqual(Array(2).fill(new URL(cluster.server).host));
  });

  test('is taken from HTTPS_PROXY, resolves the name, and keeps its tunnel', async () => {
    const proxy = await start();
    vi.stubEnv('HTTPS_PROXY', proxy.url).stubEnv('NO_PROXY', 'other.invalid');
    const server = { server: 'https://api.invalid', 'tls-server-name': '::1' };
    await expectSameAsKubectl(kubeconfigWith(server));

    proxy.destinations.length = 0;
    const whoami = await connectWith(kubeconfigWith(server));
    for (let n = 0; n < 3; n++) await whoami();
    expect(proxy.destinations).toEqual(['api.invalid:443']);
  });

  test('is named when it refuses, and is not mistaken for the API server', async () => {
    const url = (await start()).url.replace('p%40ss', 's3cret');
    const whoami = await connectWith(kubeconfigWith({ 'proxy-url': url }));
    const error = await whoami().catch((thrown) => thrown);

    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).toMatch(/proxy \[::1\]:\d+: .*(403|Authentication failed)/);
    expect(error.message).not.toContain('s3cret');
  });

  test('cannot hold a request past its deadline by saying nothing', async () => {
    const url = `${protocol}://127.0.0.1:${await listen(createServer())}`;
    const whoami = await connectWith(kubeconfigWith({ 'proxy-url': url }), { timeout: 0.1 });
    await expect(whoami()).rejects.toThrow(`no answer from ${cluster.server}: timed out`);
  });
});

describe('an exec plugin', () => {
  const apiVersion = 'client.authentication.k8s.io/v1';
  const answer = (status) => JSON.stringify({ apiVersion, kind: 'ExecCredential', status });

  function shellPlugin(script, fields = {}) {
    const exec = {
      apiVersion,
      interactiveMode: 'IfAvailable',
      command: 'sh',
      args: ['-c', script],
    };
    return { exec: { ...exec, ...fields } };
  }

  /** Its nth run prints the nth status, or else the last. */
  function plugin(statuses, fields = {}) {
    const [log, answers] = [saved(''), saved(statuses.map(answer).join('\n'))];
    const script = `printenv KUBERNETES_EXEC_INFO >>"$LOG"; head -n $(wc -l <"$LOG") ${answers} | tail -n 1`;
    return {
      user: shellPlugin(script, { env: [{ name: 'LOG', value: log }], ...fields }),
      runs: () =>
        read(log)
          .split('\n')
          .filter(Boolean)
          .map((line) => JSON.parse(line)),
    };
  }

  test('is told what kubectl tells it', async () => {
    const { user, runs } = plugin([{ token: adminToken() }], { provideClusterInfo: true });
    const extensions = [{ name: 'client.authentication.k8s.io/exec', extension: { a: 'b' } }];
    await expectSameAsKubectl(kubeconfigWith({ user, extensions }));

    expect(runs()).toHaveLength(2);
    expect(runs()[1]).toEqual(runs()[0]);
  });

  test('may give a client certificate', () => {
    const { user } = plugin([
      { clientCertificateData: read(CERTIFICATE), clientKeyData: read(KEY) },
    ]);
    return expectSameAsKubectl(kubeconfigWith({ user }), 'carol');
  });

  test('does not run if the kubeconfig has a token', () =>
    expectSameAsKubectl(
      kubeconfigWith({ user: { ...shellPlugin('exit 1'), token: adminToken() } }),
    ));

  test.each([
    ['once for a token with no expiry', () => [], 1],
    [
      'again when its token has expired',
      () => [{ token: adminToken(), expirationTimestamp: '2001-01-01T00:00:00Z' }],
      2,
    ],
    ['again when its token is refused, and no request fails', () => [{ token: 'revoked' }], 2],
  ])('runs %s', async (_, earlier, count) => {
    const { user, runs } = plugin([...earlier(), { token: adminToken() }]);
    const whoami = await connectWith(kubeconfigWith({ user }));
    for (let round = 0; round < 3; round++) await Promise.all([whoami(), whoami(), whoami()]);
    expect(runs()).toHaveLength(count);
  });

  test('can ask a question on the terminal', async () => {
    const user = shellPlugin(
      `echo 'Your token?' >&2; read -r token; printf '${answer({ token: '%s' })}' "$token"`,
      { interactiveMode: 'Always' },
    );
    const pjob = [...pjobCommand(), 'books', `--kubeconfig=${kubeconfigWith({ user })}`];
    const inTerminal = ['script', '--quiet', '--return', '--command', pjob.join(' '), '/dev/null'];
    expect(await run(inTerminal, { stdin: `${adminToken()}\n` })).toContain('Your token?');
  });

  test.each([
    ['exit 3', {}, 'sh ended with exit code 3'],
    ['echo s3cret', {}, /printed no ExecCredential with a token, or a certificate and key$/],
    ['true', { interactiveMode: 'Always' }, 'needs a terminal'],
    ['', { command: './absent', installHint: 'Ask IT.' }, 'absent is not installed. Ask IT.'],
  ])('is explained when it fails: %s %o', async (script, fields, message) => {
    const whoami = await connectWith(kubeconfigWith({ user: shellPlugin(script, fields) }));
    await expect(whoami()).rejects.toThrow(message);
  });
});
