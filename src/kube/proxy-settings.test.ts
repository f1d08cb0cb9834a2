import { expect, test } from 'vitest';
import { proxyFromEnvironment } from './proxy-settings.ts';

const PROXY = 'http://proxy.invalid:3128';

test.each([
  ['https://api.invalid', { HTTPS_PROXY: PROXY, https_proxy: 'other' }, PROXY],
  ['https://api.invalid', { HTTPS_PROXY: '', https_proxy: PROXY }, PROXY],
  ['https://api.invalid', { HTTPS_PROXY: 'proxy.invalid:3128' }, PROXY],
  ['https://api.invalid', { HTTP_PROXY: PROXY }, undefined],
  ['http://api.invalid', { HTTP_PROXY: PROXY }, PROXY],
  ['https://api.invalid', { HTTPS_PROXY: PROXY, no_proxy: '*' }, undefined],
])('%s with %o goes through %s', (server, env, proxy) => {
  expect(proxyFromEnvironment(server, env)).toBe(proxy);
});

test.each([
  ['localhost:6443', '', 'direct'],
  ['127.0.0.2', '', 'direct'],
  ['[::1]:6443', '', 'direct'],
  ['api.corp.invalid', 'other.invalid, CORP.invalid', 'direct'],
  ['api.corp.invalid', '.corp.invalid', 'direct'],
  ['api.corp.invalid', '*.corp.invalid', 'direct'],
  ['corp.invalid', 'corp.invalid', 'direct'],
  ['corp.invalid', '.corp.invalid', 'proxied'],
  ['megacorp.invalid', 'corp.invalid', 'proxied'],
  ['corp.invalid', 'corp.invalid:443', 'direct'],
  ['corp.invalid:6443', 'corp.invalid:443', 'proxied'],
  ['192.0.2.9', '192.0.2.9', 'direct'],
  ['192.0.2.9', '192.0.2.0/28', 'direct'],
  ['192.0.2.99', '192.0.2.0/28', 'proxied'],
  ['192.0.2.9', '2.9,192.0.2.0/,192.0.2.0/99,::/0', 'proxied'],
  ['[2001:db8::1]', '2001:db8:0::1', 'direct'],
  ['[2001:db8::1]', '2001:db8::/32', 'direct'],
  ['[2001:db8::1]:6443', '[2001:db8::1]:6443', 'direct'],
  ['[2001:db8::1]', '2001:db9::/32', 'proxied'],
])('%s with NO_PROXY=%s is %s', (host, NO_PROXY, route) => {
  const proxy = proxyFromEnvironment(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY });
  expect(proxy ? 'proxied' : 'direct').toBe(route);
});
