import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { addressOf } from './address.ts';
import { ConfigError, messageOf } from './errors.ts';

const PROTOCOLS = ['http:', 'https:', 'socks5:', 'socks5h:'];
const HANDSHAKE_TIMEOUT = 30_000;

/** Opens tunnels to one API server through an HTTP, HTTPS or SOCKS5 proxy. */
export class ProxyTunnels {
  private readonly proxy: URL;
  private readonly opening = new Set<net.Socket>();

  constructor(
    proxyUrl: string,
    private readonly server: URL,
    /** For the connection to an HTTPS proxy. */
    private readonly trust: tls.ConnectionOptions,
  ) {
    if (!URL.canParse(proxyUrl) || !PROTOCOLS.includes(new URL(proxyUrl).protocol)) {
      // The address is left out, because it may hold a password.
      throw new ConfigError('proxy-url or HTTPS_PROXY must be an http, https or socks5 address');
    }
    this.proxy = new URL(proxyUrl);
  }

  async open(): Promise<net.Socket> {
    const { protocol, host } = this.proxy;
    const socket = this.connectToProxy();
    const giveUp = (): unknown => socket.destroy(new Error('timed out'));
    const timer = setTimeout(giveUp, HANDSHAKE_TIMEOUT);
    this.opening.add(socket);
    try {
      const handshake = protocol.startsWith('socks') ? socksConnect : httpConnect;
      await Promise.race([failureOf(socket), handshake(socket, this.proxy, this.server)]);
      return socket;
    } catch (cause) {
      socket.destroy();
      throw new Error(`proxy ${host}: ${messageOf(cause) || 'cannot connect'}`, { cause });
    } finally {
      clearTimeout(timer);
      this.opening.delete(socket);
    }
  }

  /** Breaks off the tunnels that are not open yet. The others belong to their agent. */
  close(): void {
    for (const socket of this.opening) socket.destroy(new Error('closed'));
  }

  private connectToProxy(): net.Socket {
    const address = addressOf(this.proxy);
    if (this.proxy.protocol !== 'https:') return net.connect({ ...address, noDelay: true });
    const servername = net.isIP(address.host) ? undefined : address.host;
    return tls.connect({ ...address, ...this.trust, servername }).setNoDelay();
  }
}

function failureOf(socket: net.Socket): Promise<never> {
  return new Promise((_, reject) => socket.on('error', reject));
}

async function httpConnect(socket: net.Socket, proxy: URL, server: URL): Promise<void> {
  const destination = `${server.hostname}:${addressOf(server).port}`;
  const headers: http.OutgoingHttpHeaders = { Host: destination, Connection: 'keep-alive' };
  const { userId, password } = loginOf(proxy);
  if (userId || password) {
    const login = Buffer.from(`${userId}:${password}`).toString('base64');
    headers['Proxy-Authorization'] = `Basic ${login}`;
  }
  const options = { method: 'CONNECT', path: destination, headers, createConnection: () => socket };
  const [answer] = (await once(http.request(options).end(), 'connect')) as [http.IncomingMessage];
  if (answer.statusCode === 200) return;
  throw new Error(`refused with ${answer.statusCode} ${answer.statusMessage}`);
}

/** The proxy resolves the server's name, as it does for kubectl. */
async function socksConnect(socket: net.Socket, proxy: URL, server: URL): Promise<void> {
  const [{ SocksClient }] = await Promise.all([import('socks'), once(socket, 'connect')]);
  await SocksClient.createConnection({
    command: 'connect',
    existing_socket: socket,
    proxy: { type: 5, ...addressOf(proxy), ...loginOf(proxy) },
    destination: addressOf(server),
  });
}

function loginOf({ username, password }: URL): { userId: string; password: string } {
  return { userId: decodeURIComponent(username), password: decodeURIComponent(password) };
}
