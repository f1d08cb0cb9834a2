import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import https from 'node:https';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import type { Login } from '../cluster/credentials.ts';

export const OURS = '/apis/paralleljob.dev/v1alpha1';
export const CORE = '/api/v1';

/** Idle connections are closed before the server would close one under a request. */
const IDLE_MS = 30_000;

class Refusal extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }

  get isRace(): boolean {
    return [404, 409].includes(this.code) || this.message.includes('NamespaceTerminating');
  }
}

/** A bare Kubernetes client. The auditor must not see the cluster through the code that it judges. */
export class Api {
  private readonly agent: https.Agent;

  constructor(private readonly login: Login) {
    const ca = readFileSync(login.certificateFile);
    this.agent = new https.Agent({ keepAlive: true, timeout: IDLE_MS, ca });
  }

  async get(path: string): Promise<string> {
    return text(await this.open('GET', path));
  }

  /** Like the other writes, false if the object or its namespace is going, or another is in the way. */
  create(path: string, object: object): Promise<boolean> {
    return this.attempt('POST', path, object);
  }

  patch(path: string, patch: object): Promise<boolean> {
    return this.attempt('PATCH', path, patch);
  }

  delete(path: string): Promise<boolean> {
    return this.attempt('DELETE', path);
  }

  async *lines(path: string): AsyncIterable<string> {
    const input = await this.open('GET', path);
    try {
      yield* createInterface({ input });
    } finally {
      input.destroy();
    }
  }

  close(): void {
    this.agent.destroy();
  }

  private async attempt(method: string, path: string, body?: object): Promise<boolean> {
    try {
      await text(await this.open(method, path, body));
      return true;
    } catch (error) {
      if (error instanceof Refusal && error.isRace) return false;
      throw error;
    }
  }

  private async open(method: string, path: string, body?: object): Promise<IncomingMessage> {
    const headers = {
      Authorization: `Bearer ${this.login.token}`,
      'Content-Type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      https
        .request(this.login.server + path, { method, headers, agent: this.agent }, resolve)
        .on('error', reject)
        .end(body && JSON.stringify(body));
    });
    const { statusCode = 0 } = response;
    if (statusCode < 300) return response;
    throw new Refusal(statusCode, `${method} ${path}: ${await text(response)}`);
  }
}
