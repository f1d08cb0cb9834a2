// Proxies on loopback that take every tunnel to one address, and note what was asked of them.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { onTestFinished } from 'vitest';

const LOGIN = 'jo:p@ss';

/** Listens until the test ends, and returns the port. */
export async function listen(server, host = '127.0.0.1') {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** `certificate` is for the protocol `https`. The URL holds the login that the proxy demands. */
export async function startProxy(protocol, upstream, certificate?) {
  const destinations = [];
  const join = (socket, destination) => {
    destinations.push(destination);
    pipeline(socket, net.connect(upstream), socket, () => undefined);
  };
  const port = await listen(
    protocol === 'socks5' ? socksProxy(join) : httpProxy(join, protocol, certificate),
    '::1',
  );
  return { url: `${protocol}://${LOGIN.replace('@', '%40')}@[::1]:${port}`, destinations };
}

function httpProxy(join, protocol, certificate) {
  const server = protocol === 'https' ? https.createServer(certificate) : http.createServer();
  return server.on('connect', ({ url, headers }, socket) => {
    if (headers['proxy-authorization'] !== `Basic ${btoa(LOGIN)}`) {
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
      return;
    }
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    join(socket, url);
  });
}

/** RFC 1928, with the login of RFC 1929. */
function socksProxy(join) {
  return net.createServer(async (socket) => {
    const answerAndRead = async (...bytes) => {
      socket.write(Buffer.from(bytes));
      return (await once(socket, 'data'))[0];
    };
    await once(socket, 'data');
    const login = await answerAndRead(5, 2);
    const userEnd = 2 + login[1];
    if (`${login.subarray(2, userEnd)}:${login.subarray(userEnd + 1)}` !== LOGIN) {
      socket.end(Buffer.from([1, 1]));
      return;
    }
    const request = await answerAndRead(1, 0);
    const isName = request[3] === 3;
    const host = isName ? request.subarray(5, -2) : `[${shortIPv6(request.subarray(4, -2))}]`;
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    join(socket, `${host}:${request.readUInt16BE(request.length - 2)}`);
  });
}

function shortIPv6(bytes) {
  const address = bytes.toString('hex').match(/.{4}/g).join(':');
  return new net.SocketAddress({ address, family: 'ipv6' }).address;
}
