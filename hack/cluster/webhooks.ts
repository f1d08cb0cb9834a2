import { readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';
import type { LocalCluster } from './cluster.ts';

interface Configuration {
  webhooks: { clientConfig: { service: { path: string } } }[];
}

/**
 * Registers a controller's admission webhooks, from upstream's manifest, at a port on loopback.
 * It must serve the API server's own certificate, which is good for 127.0.0.1.
 */
export async function registerWebhooks(
  cluster: LocalCluster,
  manifest: string,
  port: number,
): Promise<void> {
  const caBundle = readFileSync(cluster.files.serverCertificate, 'base64');
  const configurations = parseAllDocuments(readFileSync(manifest, 'utf8')).map((document) => {
    const configuration = document.toJS() as Configuration;
    const webhooks = configuration.webhooks.map((hook) => {
      const url = `https://127.0.0.1:${port}${hook.clientConfig.service.path}`;
      return { ...hook, clientConfig: { url, caBundle } };
    });
    return { ...configuration, webhooks };
  });
  await cluster.apply(configurations);
}
