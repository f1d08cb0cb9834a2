// Usage: relay.mjs FROM TO [FROM TO ...], each a loopback port or the path of a Unix socket.
import { connect, createServer } from 'node:net';

function address(text) {
  return /^\d+$/.test(text) ? { host: '127.0.0.1', port: Number(text) } : { path: text };
}

function relay(from, to) {
  const server = createServer({ noDelay: true }, (incoming) => {
    const outgoing = connect({ ...address(to), noDelay: true });
    incoming.on('error', () => outgoing.destroy()).pipe(outgoing);
    outgoing.on('error', () => incoming.destroy()).pipe(incoming);
  });
  return new Promise((resolve) => server.listen(address(from), resolve));
}

const ends = process.argv.slice(2);
while (ends.length > 0) await relay(ends.shift(), ends.shift());
console.log('listening');
