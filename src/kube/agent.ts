import { X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { isIP } from 'node:net';
import tls from 'node:tls';
import { addressOf } from './address.ts';
import { type Cluster, readConfigured, readPem } from './kubeconfig.ts';
import { ProxyAgent } from './proxy.ts';

/** Idle connections are closed before the server or a load balancer would do it under us. */
const KEEP_ALIVE = { keepAlive: true, timeout: 30_000 };

/** One pool of kept-alive connections to the cluster. */
export function agentFor(cluster: Cluster): http.Agent {
  const isSecure = new URL(cluster.server).protocol === 'https:';
  const server = isSecure ? tlsOptionsFor(cluster) : {};
  if (cluster.proxyUrl) {
    return new ProxyAgent(cluster.proxyUrl, { server, proxy: proxyTrustFor(cluster) }, KEEP_ALIVE);
  }
  return isSecure ? new https.Agent({ ...KEEP_ALIVE, ...server }) : new http.Agent(KEEP_ALIVE);
}

function tlsOptionsFor(cluster: Cluster): tls.ConnectionOptions {
  const name = cluster.tlsServerName || addressOf(new URL(cluster.server)).host;
  return {
    ca: readPem(cluster.caData, cluster.caFile),
    rejectUnauthorized: !cluster.skipTLSVerify,
    servername: isIP(name) ? '' : name,
    checkServerIdentity: (_, certificate) => checkIdentity(name, certificate),
  };
}

/** kubectl checks an HTTPS proxy against the cluster's authority. We also take the usual ones. */
function proxyTrustFor({ caData, caFile, skipTLSVerify }: Cluster): tls.ConnectionOptions {
  // Naming any authority drops Node's own, so those are listed again.
  const extraFile = process.env.NODE_EXTRA_CA_CERTS ?? '';
  const extra = existsSync(extraFile) ? readConfigured(extraFile) : undefined;
  return {
    ca: [...tls.rootCertificates, extra, readPem(caData, caFile)].filter(
      (pem) => pem !== undefined,
    ),
    rejectUnauthorized: !skipTLSVerify,
    checkServerIdentity: checkIdentity,
  };
}

/** Some Node.js releases, such as 24.17, match no IPv6 address, so OpenSSL is asked first. */
function checkIdentity(name: string, certificate: tls.PeerCertificate): Error | undefined {
  if (isIP(name) && new X509Certificate(certificate.raw).checkIP(name)) return undefined;
  return tls.checkServerIdentity(name, certificate);
}
