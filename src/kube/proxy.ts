import type { ClientRequest } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import { Agent, type AgentConnectOpts } from 'agent-base';
import { addressOf } from './address.ts';
import { ConfigError, messageOf } from './errors.ts';

const PROTOCOLS = ['http:', 'https:', 'socks5:', 'socks5h:'];

interface Trust {
  readonly server: ConnectionOptions;
  /** For the connection to an HTTPS proxy. */
  readonly proxy: ConnectionOptions;
}

/** Reaches one API server through an HTTP, HTTPS or SOCKS5 proxy, and names the proxy if that fails. */
export class ProxyAgent extends Agent {
  private readonly proxy: URL;

  constructor(
    proxyUrl: string,
    private readonly trust: Trust,
    options: ConstructorParameters<typeof Agent>[0],
  ) {
    super(options);
    if (!URL.canParse(proxyUrl) || !PROTOCOLS.includes(new URL(proxyUrl).protocol)) {
      // The address is left out, because it may hold a password.
      throw new ConfigError('proxy-url or HTTPS_PROXY must be an http, https or socks5 address');
    }
    this.proxy = new URL(proxyUrl);
  }

  async connect(request: ClientRequest, options: AgentConnectOpts): Promise<Duplex> {
    const server = { ...options, ...this.trust.server } as AgentConnectOpts;
    try {
      return this.proxy.protocol.startsWith('socks')
        ? await this.overSocks(request, server)
        : await this.overHttp(request, server);
    } catch (cause) {
      const reason = messageOf(cause) || 'cannot connect';
      throw new Error(`proxy ${this.proxy.host}: ${reason}`, { cause });
    }
  }

  private async overSocks(request: ClientRequest, server: AgentConnectOpts): Promise<Duplex> {
    const { SocksProxyAgent } = await import('socks-proxy-agent');
    // With socks5h the proxy resolves the server's name, as it does for kubectl.
    const agent = new SocksProxyAgent(this.proxy.href.replace(/^socks5:/, 'socks5h:'));
    agent.proxy.host = addressOf(this.proxy).host;
    return (await agent.connect(request, server)).setNoDelay();
  }

  private async overHttp(request: ClientRequest, server: AgentConnectOpts): Promise<Duplex> {
    const handshake = new AbortController();
    const giveUp = (): void => handshake.abort();
    request.once('error', giveUp);
    const { HttpsProxyAgent } = await import('https-proxy-agent');
    const agent = new HttpsProxyAgent(this.proxy, {
      ...this.trust.proxy,
      keepAlive: true,
      signal: handshake.signal,
    });
    // The library would pass a refusal on as if the API server had sent it.
    let refusal: string | undefined;
    request.once('proxyConnect', (answer: { statusCode: number; statusText: string }) => {
      if (answer.statusCode !== 200) refusal = `${answer.statusCode} ${answer.statusText}`;
    });
    const socket = await agent.connect(request, server);
    request.off('error', giveUp);
    if (refusal) throw new Error(`refused with ${refusal}`);
    return socket.setNoDelay();
  }
}
