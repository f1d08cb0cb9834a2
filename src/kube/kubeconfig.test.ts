import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { KubeConfig } from '@kubernetes/client-node';
import { afterAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { embeddedTarget, findTarget } from './kubeconfig.ts';

const HOME = mkdtempSync(join(tmpdir(), 'kubeconfig-'));
afterAll(() => rmSync(HOME, { recursive: true }));

function kubeconfig(name: string, user: object = { token: name }) {
  return stringify({
    'current-context': name,
    contexts: [{ name, context: { cluster: name, user: 'me', namespace: `${name}-team` } }],
    clusters: [{ name, cluster: { server: `https://${name}.invalid` } }],
    users: [{ name: 'me', user }],
  });
}

function saved(name: string, content: string | Buffer) {
  writeFileSync(join(HOME, name), content);
  return join(HOME, name);
}

test('with nothing configured, no address is guessed', () => {
  expect(() => findTarget({}, { HOME })).toThrow(/no cluster is configured/);
});

test('the flag beats KUBECONFIG, which beats the home folder', () => {
  const env = { HOME: join(HOME, 'user') };
  mkdirSync(join(env.HOME, '.kube'), { recursive: true });
  saved('user/.kube/config', kubeconfig('home'));
  const withVariable = { ...env, KUBECONFIG: saved('variable', kubeconfig('variable')) };

  expect(findTarget({}, env).namespace).toBe('home-team');
  expect(findTarget({}, withVariable).namespace).toBe('variable-team');
  expect(
    findTarget({ kubeconfig: saved('flag', kubeconfig('flag')) }, withVariable).namespace,
  ).toBe('flag-team');
  expect(() => findTarget({}, { ...env, KUBECONFIG: join(HOME, 'typo') })).toThrow(
    /no file that exists/,
  );
});

test('several files are merged, and the first to define a name wins', () => {
  const files = [join(HOME, 'absent'), saved('a', kubeconfig('a')), saved('b', kubeconfig('b'))];
  const env = { HOME, KUBECONFIG: files.join(delimiter) };

  expect(findTarget({}, env).cluster.server).toBe('https://a.invalid');
  expect(findTarget({ context: 'b' }, env)).toMatchObject({
    cluster: { server: 'https://b.invalid' },
    user: { token: 'a' },
  });
  expect(() => findTarget({ context: 'c' }, env)).toThrow('no context named "c"');
});

test('a fault in an entry that is not in use does no harm', () => {
  const files = [
    saved('stale', 'clusters: [{name: old, cluster: {}}]'),
    saved('a', kubeconfig('a')),
  ];
  expect(findTarget({}, { KUBECONFIG: files.join(delimiter) }).namespace).toBe('a-team');
});

test('a file is read as the client library’s KubeConfig reads it', () => {
  const user = { token: 't', as: 'jo', 'client-certificate': 'me.crt', 'client-key': 'me.key' };
  const file = saved('library', kubeconfig('a', user));
  const config = new KubeConfig();
  config.loadFromFile(file);

  expect(findTarget({ kubeconfig: file }, {})).toEqual({
    cluster: config.getCurrentCluster(),
    user: config.getCurrentUser(),
    namespace: 'a-team',
  });
});

test('a kubeconfig from a Secret cannot have the library read a file', () => {
  const content = kubeconfig('a', { 'token-file': saved('our-token', 's3cret') });
  expect(embeddedTarget(content, 'the Secret').user.token).toBeUndefined();
});

test('a path is relative to the file that names it', () => {
  const file = saved(
    'relative',
    kubeconfig('a', { tokenFile: 'token', exec: { command: './login' } }),
  );
  expect(findTarget({ kubeconfig: file }).user).toMatchObject({
    tokenFile: join(HOME, 'token'),
    exec: { command: join(HOME, 'login') },
  });
});

test.each([
  ['a byte-order mark and CRLF', Buffer.from(`\ufeff${kubeconfig('a').replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${kubeconfig('a')}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${kubeconfig('a')}`, 'utf16le').swap16()],
])('a file with %s is read', (_, bytes) => {
  expect(findTarget({ kubeconfig: saved('encoded', bytes) }).namespace).toBe('a-team');
});

test.each([
  ['token: "s3cret', /not valid YAML$/],
  [kubeconfig('a').replace('server', 'sever'), /broken: cluster "a": cluster.server is missing$/],
  [kubeconfig('a', { exec: { args: ['s3cret'] } }), /user "me": exec.command [^"]*$/],
  ['clusters: {}', /not a kubeconfig: clusters /],
  ['', /no current context/],
])('a broken file is explained, and not quoted: %s', (content, message) => {
  expect(() => findTarget({ kubeconfig: saved('broken', content) })).toThrow(message);
});

test.each([{ exec: { command: 'login' } }, { tokenFile: 'token' }, { 'client-key': 'key.pem' }])(
  'a kubeconfig from a Secret may not use %o',
  (user) => {
    expect(() => embeddedTarget(kubeconfig('a', user), 'the Secret')).toThrow(
      /name no file or plugin/,
    );
  },
);
