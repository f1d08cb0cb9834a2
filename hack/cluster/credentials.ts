import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { stringify } from 'yaml';
import type { Layout } from './layout.ts';

const OWNER_ONLY = { mode: 0o600 };

/** Writes the API server's signing key and list of users. Returns the administrator's token. */
export function createCredentials(files: Layout): string {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = privateKey.export({ type: 'sec1', format: 'pem' });
  writeFileSync(files.serviceAccountKey, pem, OWNER_ONLY);

  const token = randomBytes(24).toString('hex');
  writeFileSync(files.tokens, `${token},admin,admin,system:masters\n`, OWNER_ONLY);
  return token;
}

export interface Login {
  server: string;
  certificateFile: string;
  token: string;
  namespace?: string;
}

export function writeKubeconfig(file: string, login: Login): void {
  const { server, certificateFile, token, namespace } = login;
  const name = 'paralleljob-local';
  const authority = readFileSync(certificateFile, 'base64');
  const kubeconfig = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name, cluster: { server, 'certificate-authority-data': authority } }],
    users: [{ name, user: { token } }],
    contexts: [{ name, context: { cluster: name, user: name, namespace } }],
    'current-context': name,
  };
  writeFileSync(file, stringify(kubeconfig), OWNER_ONLY);
}
